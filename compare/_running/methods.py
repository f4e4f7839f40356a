"""The methods of a study: ours, the exact solvers, and users' functions, behind one picklable face."""

import ast
import inspect
import linecache
import re
import sys
import tokenize
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path
from types import ModuleType
from typing import Any

import heuristics
import optimal
from compare._running.fingerprint import fingerprint
from compare._running.programs import Program
from heuristics._catalogue import expand, plain_name, split_specs
from rmcmax import Instance, UsageError, __version__, generate
from rmcmax._text import quoted

_PROBE_MACHINES = 1000
_FILE_SPEC = re.compile(r"(.+?\.py)(?::(\w+)((?:[:,][^:,]*)*))?")


@dataclass(frozen=True)
class Entrant:
    label: str
    identity: str  # for the journal: it changes whenever the results might
    is_random: bool
    takes: tuple[str, ...]  # which of seed, time_limit and threads it is given
    function: Callable[..., Any]
    reports: bool = False  # whether it has the argument `report`

    @property
    def is_solver(self) -> bool:
        return isinstance(self.function, _Solver)

    @property
    def is_ours(self) -> bool:
        return isinstance(self.function, (heuristics.Method, _Solver))

    def prepare(self) -> None:
        """Load what a first call would, so that the call's time is the method's own."""
        if isinstance(self.function, heuristics.Method):
            _warm_up(self.function.name)
        elif isinstance(self.function, _FromFile):
            self.function.load()


@dataclass(frozen=True)
class _FromFile:
    """A function that travels as its file's source, so that a worker needs no copy of the file."""

    path: str
    source: str
    name: str
    parameters: tuple[tuple[str, Any], ...]

    def load(self) -> Any:
        return getattr(_module(self.path, self.source), self.name, None)

    def __call__(self, instance: Instance, **settings: Any) -> Any:
        return self.load()(instance, **dict(self.parameters), **settings)


@dataclass(frozen=True)
class _Solver:
    name: str

    def __call__(self, instance: Instance, **settings: Any) -> Any:
        return optimal.solve(instance, solver=self.name, **settings)


def entrants(methods: Any, programs: Mapping[str, Any] | None = None) -> list[Entrant]:
    if isinstance(methods, Mapping):
        chosen = [
            replace(entrant, label=str(label)) for label, method in methods.items() for entrant in _resolve(method)
        ]
    else:
        listed = split_specs(methods) if isinstance(methods, str) else [methods] if callable(methods) else methods
        chosen = [entrant for method in listed for entrant in _resolve(method)]
    chosen += [_program(str(name), command) for name, command in (programs or {}).items()]
    unique: dict[str, Entrant] = {}
    for entrant in {(entrant.label, entrant.identity): entrant for entrant in chosen}.values():
        labels = (entrant.label, *(f"{entrant.label} #{copy}" for copy in range(2, len(chosen) + 1)))
        label = next(label for label in labels if label not in unique)
        unique[label] = replace(entrant, label=label)
    return list(unique.values())


def users_function(given: Any, role: str) -> Entrant:
    """From a function, or from `file.py:function`."""
    if isinstance(given, str) and (spec := _FILE_SPEC.fullmatch(given)):
        return _from_file(*spec.groups())
    if not callable(given):
        raise UsageError(f"{role} is a function, or a file and a function as in mine.py:build, not {quoted(given)}")
    return _theirs(getattr(getattr(given, "func", given), "__name__", type(given).__name__), given, given)


def _resolve(method: Any) -> Iterable[Entrant]:
    if isinstance(method, heuristics.Method):
        return [_ours(method)]
    if callable(method):
        if inspect.isfunction(method) and method.__module__.startswith("heuristics._"):
            return [_ours(heuristics.get(method.__name__))]
        return [users_function(method, "a method")]
    if not isinstance(method, str):
        raise UsageError(f"a method is a name or a function, not {quoted(method)}")
    if spec := _FILE_SPEC.fullmatch(method):
        return [_from_file(*spec.groups())]
    if (solver := plain_name(method)) in optimal.SOLVERS:
        return [Entrant(solver, f"{solver} {__version__}", False, ("seed", "time_limit", "threads"), _Solver(solver))]
    return map(_ours, expand(method, optimal.SOLVERS))


def _ours(method: heuristics.Method) -> Entrant:
    if method.settings:  # a value out of range is a mistake to report now, not a failure on every instance
        brief = {"iterations": 0} if "iterations" in method.parameters else {}
        method.function(Instance([[1] * _PROBE_MACHINES]), **(dict(method.settings) | brief))
    free = set(method.parameters) - {key for key, _ in method.settings} - ({"seed"} if not method.is_random else set())
    takes = tuple(key for key in ("seed", "time_limit") if key in free)
    settings = sorted(method.parameters.items())
    return Entrant(method.label, f"{method.name} {settings}", "seed" in takes, takes, method)


def _theirs(label: str, function: Callable[..., Any], carrier: Callable[..., Any]) -> Entrant:
    try:
        declared = set(inspect.signature(function).parameters) - set(getattr(function, "keywords", ()))
    except (TypeError, ValueError):
        declared = set()
    takes = tuple(key for key in ("seed", "time_limit") if key in declared)
    return Entrant(label, fingerprint(function), "seed" in takes, takes, carrier, "report" in declared)


def _program(name: str, command: Any) -> Entrant:
    program = Program.of(name, command)
    takes = ("seed", "time_limit") if program.is_random else ("time_limit",)
    return Entrant(name, program.fingerprint(), program.is_random, takes, program)


def _parameter(text: str) -> tuple[str, Any]:
    key, equals, value = text.partition("=")
    if not equals:
        raise UsageError(f"a function's parameter is written as name=value, not {quoted(text)}")
    try:
        return key.strip(), ast.literal_eval({"true": "True", "false": "False", "inf": "1e999"}.get(value, value))
    except (ValueError, SyntaxError):
        return key.strip(), value


def _from_file(path: str, name: str | None, settings: str | None) -> Entrant:
    if name is None:
        raise UsageError(f"name the function too, as in {path}:my_rule")
    texts = list(filter(None, re.split("[:,]", settings or "")))
    parameters = dict(map(_parameter, texts))
    try:
        with tokenize.open(path) as file:
            carrier = _FromFile(str(Path(path).resolve()), file.read(), name, tuple(parameters.items()))
        function = carrier.load()
    except (Exception, SystemExit) as error:
        raise UsageError(f"cannot load {path}: {type(error).__name__}: {error}") from None
    if not callable(function):
        raise UsageError(f"{path} has no function {name!r}")
    if not parameters:
        return _theirs(name, function, carrier)
    try:
        inspect.signature(function).bind_partial(None, **parameters)
    except (TypeError, ValueError) as error:
        raise UsageError(f"{path}:{name} does not take {', '.join(texts)}: {error}") from None
    return _theirs(":".join([name, *texts]), partial(function, **parameters), carrier)


@cache
def _module(path: str, source: str) -> ModuleType:
    # A name of our own, since the file may be called heuristics.py.
    name = f"_rmcmax_user_{Path(path).stem}"
    module = sys.modules[name] = ModuleType(name)
    module.__file__ = path
    linecache.cache[path] = (len(source), None, source.splitlines(keepends=True), path)
    search_path = sys.path.copy()
    # Last, and only for now: the file may import its neighbours, but they shadow nothing.
    sys.path.append(str(Path(path).parent))
    try:
        exec(compile(source, path, "exec"), vars(module))
    finally:
        sys.path[:] = search_path
    return module


@cache
def _warm_up(name: str) -> None:
    method = heuristics.get(name)
    brief = {"iterations": 30_000 if name == "dual-search" else 2} if "iterations" in method.parameters else {}
    # Two machines a task and one time are what every special case allows.
    method(Instance([[1, 1]] * 3) if method.group == "special" else generate.instance("jobcorr", 12, 3), **brief)
