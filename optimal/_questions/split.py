"""The shards of a test suite. It takes a fixed amount of work, so that every runner makes the same plan."""

import decimal
from collections.abc import Callable, Iterable
from decimal import Decimal
from fractions import Fraction
from typing import Any, Literal

from optimal._split import balance, setups
from optimal._split.collected import names_in
from optimal._split.durations import Sources
from optimal._split.matching import FILES_IN_JEST, todays
from optimal._split.plan import Split
from rmcmax import InstanceError, UsageError
from rmcmax._errors import require_whole
from rmcmax._formats.suite_names import class_of, file_of, is_path
from rmcmax._matrix import require_time
from rmcmax._text import count, quoted
from rmcmax._ticks import at_most

_GROUPS: dict[str | None, Callable[[str], str]] = {None: str, "file": file_of, "class": class_of}
_EXACT = decimal.Context(prec=1000, Emin=-9999, Emax=9999)  # The caller's own context must play no part.
_NAMES_FROM_REPORTS = (
    "the names are made from the reports, so a runner may not know them, and new tests are in no shard. "
    "Give today's tests with --tasks"
)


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
    sources = Sources((keep,) if isinstance(keep, str) else tuple(map(str, keep)), notices)
    with decimal.localcontext(_EXACT):
        known = sources.merged(durations)
        times = todays(known, None if tasks is None else names_in(tasks, known, notices), notices)
        names = sorted(times)  # The order of the input must play no part.
        sizes, cost, tick = _in_ticks([times[name] for name in names], setup)
    if sources.has_reports and tasks is None:
        notices.append(_NAMES_FROM_REPORTS)
    groups = _groups(names, by, notices)
    _require_enough(len(names), len(groups) if setup is None else len(names), by, machines, tasks is None and not known)
    places, bound = _whole(sizes, groups, machines) if setup is None else _with_setups(sizes, groups, cost, machines)

    shards, shard_of = [list[str]() for _ in range(machines)], dict(zip(names, places, strict=True))
    for name in times:
        shards[shard_of[name]].append(name)
    loads = setups.loads_of(sizes, groups, cost, places, machines)
    shown = tuple(load if tick == 1 else float(load * tick) for load in loads)
    least = max(shown) if bound == max(loads) else bound if tick == 1 else at_most(bound * tick)
    return Split(tuple(map(tuple, shards)), shown, least, tuple(notices))


def _in_ticks(times: list[Decimal], setup: float | None) -> tuple[list[int], int, Fraction]:
    given = [*times, Decimal(str(setup if isinstance(setup, int | Decimal) else float(setup or 0)))]
    decimals = max(0, *(-int(time.normalize().as_tuple().exponent) for time in given))
    *sizes, cost = (int(time.scaleb(decimals)) for time in given)
    return sizes, cost, Fraction(1, 10**decimals)


def _groups(names: list[str], by: str | None, notices: list[str]) -> setups.Groups:
    members: dict[str, list[int]] = {}
    for test, name in enumerate(names):
        members.setdefault(_GROUPS[by](name), []).append(test)
    if by and 2 * len(members) > len(names) and 2 * sum(is_path(file_of(name)) for name in names) < len(names):
        example = f"names such as {quoted(names[0])} show no {by}"
        notices.append(f"{example}, so the tests of one may be in several shards. {FILES_IN_JEST}")
    return list(members.values())


def _whole(sizes: list[int], groups: setups.Groups, machines: int) -> tuple[list[int], int]:
    """Each test's shard, and a lower bound."""
    works = [sum(sizes[test] for test in tests) for tests in groups]
    homes = balance.with_none_empty(works, balance.balanced(works, machines), machines)
    home_of = {test: home for tests, home in zip(groups, homes, strict=True) for test in tests}
    return [home_of[test] for test in range(len(sizes))], balance.lower_bound(works, machines)


def _with_setups(sizes: list[int], groups: setups.Groups, setup: int, machines: int) -> tuple[list[int], int]:
    return setups.balanced(sizes, groups, setup, machines), setups.lower_bound(sizes, groups, setup, machines)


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
