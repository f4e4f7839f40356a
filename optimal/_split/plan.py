"""`split`, and what it gives."""

import decimal
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any, Literal

from optimal._result import relative_gap
from optimal._split import balance, setups
from optimal._split.collected import names_in
from optimal._split.durations import Sources
from optimal._split.matching import FILES_IN_JEST, todays
from rmcmax import InstanceError, UsageError
from rmcmax._errors import require_whole
from rmcmax._formats.suite_names import class_of, file_of, is_path
from rmcmax._matrix import require_time
from rmcmax._text import count, facts_html, facts_text, percent, quoted
from rmcmax._ticks import at_most

_GROUPS: dict[str | None, Callable[[str], str]] = {None: str, "file": file_of, "class": class_of}
_EXACT = decimal.Context(prec=1000, Emin=-9999, Emax=9999)  # so that the caller's own context plays no part


@dataclass(frozen=True, repr=False)
class Split:
    """Each test is in exactly one of the `shards`, and none of those is empty. `loads` has any setups in it."""

    shards: tuple[tuple[str, ...], ...]
    loads: tuple[float, ...]
    lower_bound: float
    notices: tuple[str, ...] = ()

    @property
    def makespan(self) -> float:
        return max(self.loads)

    @property
    def gap(self) -> float:
        """(makespan - lower bound) / makespan, as a fraction."""
        return relative_gap(self.makespan, self.lower_bound)

    def to_dict(self) -> dict[str, Any]:
        lists = {"shards": list(map(list, self.shards)), "loads": list(self.loads), "notices": list(self.notices)}
        return lists | {"makespan": self.makespan, "lower_bound": self.lower_bound, "gap": self.gap}

    def _facts(self) -> list[tuple[str, str]]:
        facts = [
            ("makespan", f"{self.makespan:.10g}"),
            ("lower bound", f"{self.lower_bound:.10g}"),
            ("gap", percent(self.gap)),
        ]
        shards = enumerate(zip(self.loads, self.shards, strict=True), 1)
        return facts + [
            (f"shard {shard}", f"{load:.10g} for {count(len(tests), 'test')}") for shard, (load, tests) in shards
        ]

    def __repr__(self) -> str:
        return f"<Split: {count(len(self.shards), 'shard')}, makespan {self.makespan:.10g}>"

    def __str__(self) -> str:
        return facts_text(self._facts())

    def _repr_html_(self) -> str:
        return facts_html(self._facts())


def split(
    durations: Any,
    machines: int,
    *,
    tasks: Any = None,
    by: Literal["file", "class"] | None = None,
    setup: float | None = None,
    keep: str | Iterable[str] = (),
) -> Split:
    """Share tests among runners. The plan depends only on the names, the durations and these options.

    Args:
        durations: a mapping from names to seconds, or a file of them; a list of those; or None.
        machines: the number of shards.
        tasks: today's tests, or a file with one on each line. One with no duration gets the median.
        by: keep the tests of a file, or of a class, in one shard.
        setup: let those split instead. A shard then pays so much for each that it has any of.
        keep: the key or the column that has the durations, where a file has several.
    """
    require_whole("the number of machines", machines, 1)
    if by not in _GROUPS:
        raise UsageError(f"by must be 'file' or 'class', not {by!r}")
    if setup is not None:
        require_time(setup, "the setup")
    by, notices = by or (None if setup is None else "file"), list[str]()
    with decimal.localcontext(_EXACT):
        sources = Sources((keep,) if isinstance(keep, str) else tuple(map(str, keep)), notices)
        known = sources.merged(durations)
        times = todays(known, None if tasks is None else names_in(tasks, known, notices), notices)
        names = sorted(times)  # so that the order of the input plays no part
        given = [
            *(times[name] for name in names),
            Decimal(str(setup if isinstance(setup, int | Decimal) else float(setup or 0))),
        ]
        decimals = max(0, *(-int(time.normalize().as_tuple().exponent) for time in given))
        *sizes, cost = (int(time.scaleb(decimals)) for time in given)
    members: dict[str, list[int]] = {}
    for test, name in enumerate(names):
        members.setdefault(_GROUPS[by](name), []).append(test)
    groups = list(members.values())
    if sources.has_reports and tasks is None:
        notices.append(
            "the names are made from the reports, so a runner may not know them, and new tests are in no shard. "
            "Give today's tests with --tasks"
        )
    if by and 2 * len(groups) > len(names) and 2 * sum(is_path(file_of(name)) for name in names) < len(names):
        notices.append(
            f"names such as {quoted(names[0])} show no {by}, so the tests of one may be in several shards. "
            + FILES_IN_JEST
        )
    _require_enough(len(names), len(groups) if setup is None else len(names), by, machines, tasks is None and not known)
    if setup is None:
        works = [sum(sizes[test] for test in tests) for tests in groups]
        homes = balance.with_none_empty(works, balance.balanced(works, machines), machines)
        places = [
            home
            for _, home in sorted((test, home) for tests, home in zip(groups, homes, strict=True) for test in tests)
        ]
        bound = balance.lower_bound(works, machines)
    else:
        places, bound = (
            setups.balanced(sizes, groups, cost, machines),
            setups.lower_bound(sizes, groups, cost, machines),
        )
    shards, shard_of = [list[str]() for _ in range(machines)], dict(zip(names, places, strict=True))
    for name in times:
        shards[shard_of[name]].append(name)
    loads, tick = setups.loads_of(sizes, groups, cost, places, machines), Fraction(1, 10**decimals)
    shown = tuple(float(load * tick) if decimals else load for load in loads)
    least = max(shown) if bound == max(loads) else at_most(bound * tick) if decimals else bound
    return Split(tuple(map(tuple, shards)), shown, least, tuple(notices))


def _require_enough(tests: int, units: int, by: str | None, machines: int, has_no_names: bool) -> None:
    if has_no_names:
        raise InstanceError("there are no tests: with no durations yet, name today's tests with --tasks")
    if units < machines:
        what = (
            count(tests, "test")
            if tests < machines
            else f"{units:,} {by}{'es' if by == 'class' else 's'} that stay whole"
        )
        raise InstanceError(
            f"{what} cannot fill {count(machines, 'shard')}, and an empty list would make pytest run every test. "
            f"Use fewer machines{', or let them split with --setup' * (tests >= machines)}"
        )
