"""Every method by name. Importing this loads none of them."""

import difflib
import importlib
import inspect
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from rmcmax import Instance, Schedule, UsageError
from rmcmax._text import number, quoted

# By group: name, module, description.
_ENTRIES = {
    "constructive": [
        ("olb", "_constructive.immediate", "Each task to the machine that is free first"),
        ("met", "_constructive.immediate", "Each task to its fastest machine"),
        ("mct", "_constructive.immediate", "Each task to the machine that ends it first"),
        ("kpb", "_constructive.immediate", "MCT among a task's fastest k percent of the machines"),
        ("swa", "_constructive.immediate", "MCT or MET, by how even the loads are"),
        ("wq", "_constructive.immediate", "A random task to the machine with the least work"),
        ("min-min", "_constructive.minmin", "Next is the task that can end first"),
        ("max-min", "_constructive.batch", "Next is the task whose earliest end is latest"),
        ("max-max", "_constructive.batch", "Next is the task whose latest end is latest"),
        ("min-max", "_constructive.batch", "Next is the task whose earliest machine is nearest its fastest"),
        ("duplex", "_constructive.batch", "The better of Min-Min and Max-Min"),
        ("suffrage", "_constructive.batch", "In rounds, each machine takes the task that would suffer most"),
        ("suffrage-greedy", "_constructive.batch", "Next is the one task that would suffer most"),
        ("omct", "_constructive.ordered", "MCT by falling spread and suffrage"),
        ("momct", "_constructive.ordered", "MCT by falling mean suffrage over alpha machines"),
        ("lpt", "_constructive.ordered", "MCT with the longest task first"),
        ("relative-cost", "_constructive.batch", "Next is the task whose time and end are least against their means"),
        ("list-suffrage", "_constructive.minmin", "Machines offer tasks by suffrage; the earliest end is taken"),
        ("segmented-min-min", "_constructive.minmin", "Min-Min on four segments, the longest tasks first"),
        ("penalty-based", "_constructive.penalty", "MET, then cheap moves from the fullest machine to the emptiest"),
        ("tenacious-penalty-based", "_constructive.penalty", "The same, trying each machine by rising load"),
        ("rr", "_dynamic.rules", "An idle machine takes the next task, or at the end copies a running one"),
        ("dfpltf", "_dynamic.rules", "LPT, planned anew at the speeds of the moment"),
    ],
    "lp": [
        ("lp-roundup", "_lp", "Each task to its greatest share in the LP"),
        ("lp-mct", "_lp", "The LP's whole tasks stay; MCT places the rest"),
        ("lst", "_lp", "Lenstra, Shmoys & Tardos's rounding, within twice the optimum"),
        ("lp-m", "_lp", "The LP's whole tasks stay; the rest are matched to machines of their own"),
        ("lp-e", "_lp", "The LP's whole tasks stay; the rest are placed optimally"),
    ],
    "search": [
        ("descent", "_search.descent", "Shifts and swaps off the fullest machine"),
        ("two-phase", "_search.descent", "MET, then shifts off the fullest machine"),
        ("sa", "_search.annealing", "Simulated annealing"),
        ("tabu", "_search.tabu", "Tabu search"),
        ("ga", "_search.genetic", "Genetic algorithm"),
        ("gsa", "_search.genetic", "Genetic algorithm with annealed acceptance"),
        ("gda", "_search.genetic", "Genetic algorithm with descent on each child"),
        ("grasp", "_search.grasp", "Randomised MCT and descent, repeated"),
        ("a-star", "_search.beam", "A* with a bounded beam"),
        ("dual-search", "_dual.method", "The default solver's annealing, steered by the LP"),
    ],
    "special": [
        ("multifit", "_special.identical", "Identical machines: bisection on first fit decreasing"),
        ("ldm", "_special.identical", "Identical machines: Karmarkar & Karp's largest differencing"),
        ("graph-balancing", "_special.graph", "Two machines a task, one time on both: within 1.75 of the optimum"),
        ("two-times", "_special.two_valued", "All times p or q: optimal if q = 2p"),
    ],
}
GROUPS = {group: tuple(name for name, _, _ in entries) for group, entries in _ENTRIES.items()}
GROUPS["paper"] = ("met", "mct", "min-min", "suffrage", "momct")
GROUPS["all"] = GROUPS["constructive"] + GROUPS["lp"] + GROUPS["search"]
_WORDS = {"true": True, "yes": True, "false": False, "no": False, "none": None}
_RANDOM = {"sa", "tabu", "ga", "gsa", "gda", "grasp", "dual-search"}


@dataclass(frozen=True)
class Method:
    """A catalogue entry with the settings chosen for it. Call it on an instance."""

    name: str
    group: str
    description: str
    settings: tuple[tuple[str, Any], ...] = ()

    @property
    def function(self) -> Callable[..., Schedule]:
        module = next(module for name, module, _ in _ENTRIES[self.group] if name == self.name)
        return getattr(importlib.import_module(f"heuristics.{module}"), self.name.replace("-", "_"))

    @property
    def parameters(self) -> dict[str, Any]:
        """Each parameter with its value: the setting, or else the default."""
        declared = list(inspect.signature(self.function).parameters.values())[1:]
        return {parameter.name: parameter.default for parameter in declared} | dict(self.settings)

    @property
    def label(self) -> str:
        """The name with its settings, as `get` reads it."""
        shown = [
            (key, number(value) if isinstance(value, float) else str(value).lower()) for key, value in self.settings
        ]
        return ":".join([self.name, *map("=".join, shown)])

    @property
    def is_random(self) -> bool:
        """Whether the seed changes the schedule."""
        return self.name in _RANDOM or bool(self.parameters.get("shuffle"))

    def __call__(self, instance: Instance, **defaults: Any) -> Schedule:
        """Run it. Its own settings win over `defaults`."""
        return self.function(instance, **(defaults | dict(self.settings)))


METHODS = tuple(Method(name, group, text) for group, entries in _ENTRIES.items() for name, _, text in entries)


def get(spec: str) -> Method:
    """The method that `name` or `name:key=value:key=value` stands for."""
    return _find(spec, ())


def select(specs: str | Iterable[str]) -> list[Method]:
    """The methods of a list, or of a text such as `mct,kpb:k=20,search`, with groups spelled out and no repeats."""
    listed = split_specs(specs) if isinstance(specs, str) else specs
    return list(dict.fromkeys(method for spec in listed for method in expand(spec)))


def expand(spec: str, other_names: Sequence[str] = ()) -> list[Method]:
    """The one method or the group that a name stands for. A mistake may get one of `other_names` as its suggestion."""
    name, colon, settings = spec.partition(":")
    if members := GROUPS.get(plain_name(name)):
        return [get(member + colon + settings) for member in members]
    return [_find(spec, [*GROUPS, *other_names])]


def split_specs(text: str) -> list[str]:
    """Split at commas, except those between the settings of one method."""
    specs: list[str] = []
    for part in filter(None, map(str.strip, text.split(","))):
        if specs and ":" in specs[-1] and "=" in part and ":" not in part.partition("=")[0]:
            specs[-1] += ":" + part
        else:
            specs.append(part)
    return specs


def _find(spec: str, other_names: Sequence[str]) -> Method:
    name, *settings = spec.replace(",", ":").split(":")
    method = next((method for method in METHODS if plain_name(method.name) == plain_name(name)), None)
    if method is None:
        if plain_name(name) in GROUPS:
            raise UsageError(f"{quoted(name)} is a group of methods: name one of {', '.join(GROUPS[plain_name(name)])}")
        names = {plain_name(known): known for known in [*GROUPS["all"], *GROUPS["special"], *other_names]}
        nearest = difflib.get_close_matches(plain_name(name), names, 1, cutoff=0.4)
        hint = f"did you mean {names[nearest[0]]!r}? " if nearest else ""
        raise UsageError(f"unknown method {quoted(name)}: {hint}`rmcmax methods` lists them")
    return replace(method, settings=tuple(dict(_setting(method, text) for text in settings).items()))


def plain_name(name: str) -> str:
    """The one spelling of a method's or a solver's name."""
    letters = "".join(letter for letter in name.lower().replace("*", "star") if letter.isalnum())
    return letters.replace("sufferage", "suffrage")


def _setting(method: Method, text: str) -> tuple[str, Any]:
    key, equals, value = (part.strip().lower() for part in text.partition("="))
    key = key.replace("-", "_")
    if not equals or key not in method.parameters:
        raise UsageError(f"{method.name} takes {', '.join(method.parameters)} as key=value, not {quoted(text)}")
    if key == "start":
        raise UsageError(
            f"{method.name} takes no start in its name. In Python it is an argument; or give it with --initial"
        )
    if value in _WORDS:
        return key, _WORDS[value]
    try:
        amount = float(value)
    except ValueError:
        raise UsageError(f"{method.name}: {key} must be a number, true or false, not {quoted(value)}") from None
    return key, int(amount) if amount.is_integer() else amount
