"""A proof of a lower bound, as an object and as a file. docs/certificates.md has the format."""

import json
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from typing import Any, TypeAlias

from optimal import checker
from optimal._proofs.steps import Proof, Step
from rmcmax import CertificateError, FormatError, Instance
from rmcmax._formats import documents
from rmcmax._formats.reading import Reading
from rmcmax._formats.to_cells.decoding import decode
from rmcmax._instance import problem_of
from rmcmax._problem import Problem
from rmcmax._reductions import next_reduction
from rmcmax._reductions.cap import Cap
from rmcmax._reductions.ready import ReadyTimes
from rmcmax._system.files import PathLike, read_bytes, write_whole
from rmcmax._text import count, number
from rmcmax._ticks import FORBIDDEN, to_bound

_MOST_BYTES = 2**28
_TICK = re.compile(r"[1-9][0-9]{0,150}(/[1-9][0-9]{0,150})?")

Choices: TypeAlias = tuple[tuple[str, int], ...]  # what the reductions chose, by its key in the file
_VERSION_OF_CHOICE = {ReadyTimes.CHOICE: 2, Cap.CHOICE: 4}
_STEPS_OF_VERSION_2 = {"pool", "counts", "exact-prices", "cardinality", "assume-full", "columns", "column-prices"}
_STEPS_OF_VERSION_3 = {"kinds", "form", "split", "combine", "kind-prices"}
_STEPS_OF_VERSION_4 = {"split-count", "split-setup", "setup-weights", "setup-prices"}


class _MadeWhenRead:
    """A field that may be given as a function. A digest can take longer than the solve."""

    def __get__(self, owner: Any, _: Any = None) -> str:
        if owner is None:
            raise AttributeError  # so that the field has no default
        if callable(vars(owner)["digest"]):
            self.__set__(owner, vars(owner)["digest"]())
        return vars(owner)["digest"]

    def __set__(self, owner: Any, value: Any) -> None:
        vars(owner)["digest"] = value


@dataclass(frozen=True, repr=False)
class Certificate:
    """The claim that no schedule of an instance ends before `bound`, with the steps that show it."""

    digest: _MadeWhenRead = _MadeWhenRead()
    tick: Fraction  # type: ignore[misc]
    bound_ticks: int  # type: ignore[misc]
    _proof: Proof = field(compare=False)  # type: ignore[misc]
    _offset: int | None = field(default=None, compare=False)  # the ready times' choice, as 0.2 took it
    _choices: Choices = field(default=(), compare=False)

    def __post_init__(self) -> None:
        if self._offset is not None and not self._choices:
            object.__setattr__(self, "_choices", ((ReadyTimes.CHOICE, self._offset),))

    @classmethod
    def read(cls, path: PathLike) -> "Certificate":
        try:
            return cls.from_dict(documents.parse(decode(read_bytes(path, _MOST_BYTES), Reading())))
        except (FormatError, CertificateError) as error:
            raise CertificateError(f"certificate {path}: {error}") from None

    @classmethod
    def from_dict(cls, document: Any) -> "Certificate":
        if not isinstance(document, dict):
            raise CertificateError("it is not a JSON object")
        try:
            documents.require_format(document, "certificate")
        except FormatError as error:
            raise CertificateError(str(error)) from None
        for key, kind in (("digest", str), ("tick", str), ("bound", int), ("steps", list)):
            if type(document.get(key)) is not kind:
                raise CertificateError(f"its {key!r} is missing or is not of type {kind.__name__}")
        if not _TICK.fullmatch(document["tick"]) or not 0 <= document["bound"] <= checker.MOST_TICKS:
            raise CertificateError("its 'tick' or 'bound' is out of range")
        known = (key for key, version in _VERSION_OF_CHOICE.items() if version <= document["version"])
        choices = tuple((key, document[key]) for key in known if document.get(key) is not None)
        for key, choice in choices:
            if type(choice) is not int or not 0 <= choice <= checker.MOST_TICKS:
                raise CertificateError(f"its {key!r} is out of range")
        if _least_version(document["steps"]) > document["version"]:
            raise CertificateError(f"it has a kind of step that version {document['version']} lacks")
        proof: Proof = partial(list, document["steps"])
        return cls(document["digest"], Fraction(document["tick"]), document["bound"], proof, _choices=choices)

    @property
    def bound(self) -> float:
        return to_bound(self.bound_ticks, self.tick)

    def to_dict(self) -> dict[str, Any]:
        claim = {"digest": self.digest, "tick": str(self.tick), "bound": self.bound_ticks}
        steps = [dict(step) if isinstance(step, dict) else step for step in self._proof()]
        version = max([_least_version(steps), *(_VERSION_OF_CHOICE[key] for key, _ in self._choices)])
        return documents.stamp("certificate", version) | claim | dict(self._choices) | {"steps": steps}

    def write(self, path: PathLike) -> None:
        write_whole(path, json.dumps(self.to_dict(), separators=(",", ":")).replace('{"step"', '\n{"step"') + "\n")

    def check(self, instance: Instance) -> float:
        """The bound, if the steps prove it for this instance. Otherwise raises `CertificateError`."""
        if (self.digest, self.tick) != (instance.digest, instance.tick):
            raise CertificateError("the certificate is for another instance: the digest of the times differs")
        try:
            _check(problem_of(instance), self.bound_ticks, self._choices, self._proof(), bool)
        except checker.RefusedError as error:
            raise CertificateError(f"the certificate is refused: {error}") from None
        return self.bound

    def describe(self) -> str:
        """The argument in a few words."""
        kinds = [step["step"] for step in self._proof()]
        if {"assume", "assume-full", "split", "split-count", "split-setup"}.intersection(kinds):
            return f"a branching tree of {count(len(kinds), 'step')}"
        if {"prices", "exact-prices", "columns", "kind-prices", "setup-prices"}.intersection(kinds):
            return "task prices for the Lagrangian bound"
        return (
            "machine weights"
            if {"weights", "counts", "combine", "setup-weights"}.intersection(kinds)
            else "the longest task"
        )

    def __reduce__(self) -> tuple[Any, ...]:
        """A pickle holds the steps themselves, as the file does."""
        return Certificate.from_dict, (self.to_dict(),)

    def __repr__(self) -> str:
        return f"<Certificate: no schedule ends before {number(self.bound)}>"


def certificate_of(problem: Problem, bound: int, proof: Proof, choices: Choices) -> Certificate:
    keys = list(_VERSION_OF_CHOICE) if problem.has_rules else [ReadyTimes.CHOICE] * problem.has_ready_times
    choices = tuple((key, dict(choices).get(key, 0)) for key in keys)
    return Certificate(lambda: problem.digest, problem.tick, bound, proof, _choices=choices)


def holds(
    problem: Problem, bound: int, choices: Choices, steps: list[Step], watch: Callable[[int], object] = bool
) -> bool:
    try:
        _check(problem, bound, choices, steps, watch)
    except checker.RefusedError:
        return False
    return True


def _check(problem: Problem, bound: int, choices: Choices, steps: list[Step], watch: Callable[[int], object]) -> None:
    """Make the reductions again, and give the checker the plain problem."""
    while kind := next_reduction(problem):
        if kind.evident_bound(problem, bound) >= bound:  # and there may be no plainer problem
            return
        if not (reduction := kind(problem, bound - 1, dict(choices).get(kind.CHOICE, 0))).is_sound:
            raise checker.RefusedError(f"its {kind.CHOICE!r} does not suit this instance and this bound")
        problem, bound = reduction.plainer, bound + reduction.offset
        watch(0)
    if problem.has_rules and problem.longest_task >= bound:
        return
    rules, is_on_lots = problem.rules, problem.has_setups or (problem.has_caps and _least_version(steps) == 4)
    setups = (rules.group_of, rules.setups, rules.caps, rules.tasks_in) if is_on_lots else None
    allowed = problem.ticks != FORBIDDEN
    checker.check(problem.ticks, allowed, bound, steps, watch, problem.quantities, problem.counts, setups)


def _least_version(steps: list[Any]) -> int:
    kinds = {step.get("step") for step in steps if isinstance(step, dict) and isinstance(step.get("step"), str)}
    if kinds & _STEPS_OF_VERSION_4:
        return 4
    return 3 if kinds & _STEPS_OF_VERSION_3 else 2 if kinds & _STEPS_OF_VERSION_2 else 1
