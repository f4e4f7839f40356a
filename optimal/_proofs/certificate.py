"""A proof of a lower bound, as an object and as a file. docs/certificates.md has the format."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import partial
from itertools import islice
from typing import Any, Literal, TypeAlias

from optimal import checker
from optimal._proofs import files
from optimal._proofs.steps import Proof, Step
from optimal.checker._form import kind_of, require, with_first
from optimal.checker._setups import STEPS as SETUP_STEPS
from rmcmax import CertificateError, FormatError, Instance
from rmcmax._costs.reduced import CostProblem
from rmcmax._costs.tariff import Tariff, shown_bound
from rmcmax._formats import documents
from rmcmax._instance import problem_of
from rmcmax._matrix import plain_number
from rmcmax._problem import Problem
from rmcmax._reductions import next_reduction, with_choices
from rmcmax._reductions.cap import Room
from rmcmax._reductions.ready import ReadyTimes
from rmcmax._stating.in_ticks import in_ticks_of_0_3
from rmcmax._system.files import PathLike
from rmcmax._text import count, number
from rmcmax._ticks import FORBIDDEN, MAX_LOAD, to_bound

_TICK = re.compile(r"[1-9][0-9]{0,150}(/[1-9][0-9]{0,150})?")

Choices: TypeAlias = tuple[tuple[str, int], ...]  # what the reductions chose, by its key in the file
CostClaim: TypeAlias = tuple[Fraction, Fraction | None]  # the cost tick, and the deadline
_VERSION_OF_LONGEST = 6
_VERSION_OF_COSTS = 7
_NEW_STEPS = {
    2: ("pool", "counts", "exact-prices", "cardinality", "assume-full", "columns", "column-prices"),
    3: ("kinds", "form", "split", "combine", "kind-prices"),
    4: SETUP_STEPS,
    5: ("split-long", "full-prices", "fillings", "cover"),
}
_VERSION_OF_STEP: dict[str | None, int] = {kind: version for version, kinds in _NEW_STEPS.items() for kind in kinds}
_MOST_STEPS_COUNTED = 100_000  # for a description, which is not worth reading a long proof again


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
    """The claim that no schedule of an instance ends before `bound`, with the steps that show it.

    One from `cheapest` has the `objective` "cost": no schedule that ends by its `deadline` costs less than `bound`.
    """

    digest: _MadeWhenRead = _MadeWhenRead()
    tick: Fraction  # type: ignore[misc]
    bound_ticks: int  # type: ignore[misc]
    _proof: Proof = field(compare=False)  # type: ignore[misc]
    _offset: int | None = field(default=None, compare=False)  # the ready times' choice, as 0.2 took it
    _choices: Choices = field(default=(), compare=False)
    _longest: int | None = field(default=None, compare=False)  # the ticks at which long times are cut, if stated
    _of_cost: CostClaim | None = None

    def __post_init__(self) -> None:
        if self._offset is not None and not self._choices:
            object.__setattr__(self, "_choices", ((ReadyTimes.CHOICE, self._offset),))

    @classmethod
    def read(cls, path: PathLike) -> "Certificate":
        try:
            document, stream = files.read(path)
            certificate = cls.from_dict(document)
        except (FormatError, CertificateError) as error:
            raise CertificateError(f"certificate {path}: {error}") from None
        return replace(certificate, _proof=partial(_of_version, document["version"], stream)) if stream else certificate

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
        choices = tuple((key, document[key]) for key in with_choices() if document.get(key) is not None)
        for key, choice in choices:
            if document["version"] < with_choices()[key].CHOICE_SINCE:
                raise CertificateError(f"it has the key {key!r}, which version {document['version']} lacks")
            if type(choice) is not int or not 0 <= choice <= checker.MOST_TICKS:
                raise CertificateError(f"its {key!r} is out of range")
        proof: Proof = partial(list, list(_of_version(document["version"], document["steps"].copy)))
        if (longest := document.get("longest")) is not None:
            if document["version"] < _VERSION_OF_LONGEST:
                raise CertificateError(f"it has the key 'longest', which version {document['version']} lacks")
            if type(longest) is not int or not 0 < longest <= checker.MOST_TICKS:
                raise CertificateError("its 'longest' is out of range")
        claim = document["digest"], Fraction(document["tick"]), document["bound"]
        return cls(*claim, proof, None, choices, longest, _cost_claim_in(document))

    @property
    def bound(self) -> float:
        return shown_bound(exact_bound(self)) if self._of_cost else to_bound(self.bound_ticks, self.tick)

    @property
    def objective(self) -> Literal["makespan", "cost"]:
        return "cost" if self._of_cost else "makespan"

    @property
    def deadline(self) -> float | None:
        return None if not self._of_cost or self._of_cost[1] is None else plain_number(self._of_cost[1])

    def to_dict(self) -> dict[str, Any]:
        steps = [dict(step) if isinstance(step, dict) else step for step in self._proof()]
        return self._head(steps) | {"steps": steps}

    def write(self, path: PathLike) -> None:
        """As JSON, which is compressed if the name ends in `.gz`."""
        files.write(path, self._head(self._proof()), self._proof())

    def _head(self, steps: Iterable[Step]) -> dict[str, Any]:
        claim = {"digest": self.digest, "tick": str(self.tick), "bound": self.bound_ticks}
        version = max([1, *(with_choices()[key].CHOICE_SINCE for key, _ in self._choices)])
        if self._longest is not None:
            version, claim["longest"] = max(version, _VERSION_OF_LONGEST), self._longest
        if self._of_cost:
            version, (claim["cost-tick"], deadline) = _VERSION_OF_COSTS, map(str, self._of_cost)
            claim |= {} if self._of_cost[1] is None else {"deadline": deadline}
        if version < _VERSION_OF_COSTS:
            version = max([version, *set(map(_version_of, steps))])
        return documents.stamp("certificate", version) | claim | dict(self._choices)

    def check(self, instance: Instance) -> float:
        """The bound, if the steps prove it for this instance. Otherwise raises `CertificateError`."""
        problem = problem_of(instance)
        if not self._names(problem) and not self._names(problem := in_ticks_of_0_3(problem)):
            raise CertificateError("the certificate is for another instance: the digest of the times differs")
        try:
            if self._of_cost:
                require(not self._choices, "a proof of cost has no use for its offsets or its level")
                reduced = CostProblem.of(Tariff(problem, self._of_cost[0]), self._of_cost[1])
                _check_cost(reduced, self.bound_ticks, self._proof(), bool)
            else:
                _require_choices(problem, self._choices)
                _check(problem, self.bound_ticks, self._choices, self._proof(), bool)
        except checker.RefusedError as error:
            raise CertificateError(f"the certificate is refused: {error}") from None
        return self.bound

    def _names(self, problem: Problem) -> bool:
        return self.tick == problem.tick and self._longest in (None, problem.cap) and self.digest == problem.digest

    def describe(self) -> str:
        """The argument in a few words."""
        kinds = Counter(map(kind_of, islice(self._proof(), _MOST_STEPS_COUNTED + 1)))
        if kinds.total() > _MOST_STEPS_COUNTED:
            return f"a branching tree of over {count(_MOST_STEPS_COUNTED, 'step')}"
        if {"assume", "assume-full", "split", "split-count", "split-setup", "split-long", "fillings"}.intersection(
            kinds
        ):
            return f"a branching tree of {count(kinds.total(), 'step')}"
        if "cover" in kinds:
            return "a list of the sets of tasks that could fill a machine"
        if {"prices", "exact-prices", "columns", "kind-prices", "setup-prices", "full-prices"}.intersection(kinds):
            return "task prices for the Lagrangian bound"
        return (
            "machine weights"
            if {"weights", "counts", "combine", "setup-weights"}.intersection(kinds)
            else "each task's least cost"
            if self._of_cost
            else "the longest task"
        )

    def __reduce__(self) -> tuple[Any, ...]:
        """A pickle holds the steps themselves, as the file does."""
        return Certificate.from_dict, (self.to_dict(),)

    def __repr__(self) -> str:
        return (
            f"<Certificate: no schedule {'costs less than' if self._of_cost else 'ends before'} {number(self.bound)}>"
        )


def exact_bound(certificate: Certificate) -> Fraction:
    return certificate.bound_ticks * (certificate._of_cost[0] if certificate._of_cost else certificate.tick)


def exact_deadline(certificate: Certificate) -> Fraction | None:
    return certificate._of_cost[1] if certificate._of_cost else None


def _cost_claim_in(document: dict[str, Any]) -> CostClaim | None:
    tick, deadline = document.get("cost-tick"), document.get("deadline")
    if tick is None:
        return None
    if document["version"] < _VERSION_OF_COSTS:
        raise CertificateError(f"it has the key 'cost-tick', which version {document['version']} lacks")
    if not all(
        isinstance(own, str) and _TICK.fullmatch(own) for own in (tick, "1" if deadline in (None, "0") else deadline)
    ):
        raise CertificateError("its 'cost-tick' or 'deadline' is malformed")
    return Fraction(tick), None if deadline is None else Fraction(deadline)


def certificate_of_cost(tariff: Tariff, deadline: Fraction | None, bound: int, proof: Proof) -> Certificate:
    problem, claim = tariff.problem, (tariff.tick, deadline)
    return Certificate(lambda: problem.digest, problem.tick, bound, proof, None, (), _longest_to_state(problem), claim)


def certificate_of(problem: Problem, bound: int, proof: Proof, choices: Choices) -> Certificate:
    required = {
        key: 0 for key, kind in with_choices().items() if kind.IS_CHOICE_REQUIRED and kind.takes_choice(problem)
    }
    choices = tuple((required | dict(choices)).items())
    return Certificate(lambda: problem.digest, problem.tick, bound, proof, None, choices, _longest_to_state(problem))


def _longest_to_state(problem: Problem) -> int | None:
    """None if no time is cut, or if a checker knows where without being told."""
    if problem.exact or problem.cap == MAX_LOAD // (problem.pieces + problem.has_ready_times):
        return None
    longest = problem.ticks.max(where=problem.ticks != FORBIDDEN, initial=0)
    return problem.cap if max(longest, problem.ready.max(), problem.rules.setups.max()) == problem.cap else None


def holds(
    problem: Problem, bound: int, choices: Choices, steps: Iterable[Step], watch: Callable[[int], object] = bool
) -> bool:
    try:
        _check(problem, bound, choices, steps, watch)
    except checker.RefusedError:
        return False
    return True


def holds_for_cost(reduced: CostProblem, bound: int, steps: Iterable[Step], watch: Callable[[int], object]) -> bool:
    try:
        _check_cost(reduced, bound, steps, watch)
    except checker.RefusedError:
        return False
    return True


def _check_cost(reduced: CostProblem, bound: int, steps: Iterable[Step], watch: Callable[[int], object]) -> None:
    problem, rules, bound = reduced.problem, reduced.problem.rules, -(-bound // reduced.unit)
    if reduced.is_stranded or bound <= reduced.least:
        return
    given = (
        (rules.group_of, rules.setups, rules.caps, rules.tasks_in),
        (reduced.costs, reduced.setup_costs, reduced.rooms),
    )
    checker.check(problem.ticks, problem.ticks != FORBIDDEN, bound, steps, watch, problem.quantities, None, *given)


def _check(
    problem: Problem, bound: int, choices: Choices, steps: Iterable[Step], watch: Callable[[int], object]
) -> None:
    """Make the reductions again, and give the checker the reduced problem."""
    while kind := next_reduction(problem):
        if kind.evident_bound(problem, bound) >= bound:  # and there may be no plainer problem
            return
        if not (choice := dict(choices).get(kind.CHOICE, 0)) and kind.IS_OPTIONAL:
            break
        if not (reduction := kind(problem, bound - 1, choice)).is_sound:
            raise checker.RefusedError(f"its {kind.CHOICE!r} does not suit this instance and this bound")
        problem, bound = reduction.plainer, bound + reduction.offset
        watch(0)
    if problem.has_rules and problem.longest_task >= bound:
        return
    rules, (first, steps) = problem.rules, with_first(steps)
    is_on_setups = problem.has_setups or (problem.has_caps and kind_of(first) in SETUP_STEPS)
    is_by_places = problem.has_caps and isinstance(first, dict) and first.get("by-places") is True
    caps = Room(problem).places(bound - 1) if is_by_places else rules.caps
    setups = (rules.group_of, rules.setups, caps, rules.tasks_in) if is_on_setups else None
    allowed = problem.ticks != FORBIDDEN
    checker.check(problem.ticks, allowed, bound, steps, watch, problem.quantities, problem.counts, setups)


def _require_choices(problem: Problem, choices: Choices) -> None:
    for key, kind in with_choices().items():
        if key not in dict(choices) and kind.IS_CHOICE_REQUIRED and kind.takes_choice(problem):
            raise checker.RefusedError(f"this instance needs its {key!r}, and version {kind.CHOICE_SINCE} or later")
        if key in dict(choices) and not kind.takes_choice(problem):
            raise checker.RefusedError(f"this instance has no use for its {key!r}")


def _version_of(step: Any) -> int:
    kind = kind_of(step)
    prices = step.get("prices") if kind == "kind-prices" else None
    has_large_prices = isinstance(prices, list) and any(type(own) is int and own > 2**30 for own in prices)
    has_a_view = kind in SETUP_STEPS and (step.get("by-piece") is True or step.get("by-places") is True)
    return _VERSION_OF_COSTS if has_large_prices or has_a_view else _VERSION_OF_STEP.get(kind, 1)


def _of_version(version: int, proof: Proof) -> Iterator[Step]:
    for step in proof():
        if _version_of(step) > version:
            raise CertificateError(f"it has a kind of step that version {version} lacks")
        yield step
