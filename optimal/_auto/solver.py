"""The default solver: it goes down the table of parts."""

from collections.abc import Callable, Container, Iterator
from functools import partial

from optimal._auto import table
from optimal._auto.situation import Situation
from optimal._auto.table import Number, Sharer, Step
from optimal._auto.workers import Worker
from optimal._options import Options
from optimal._search.search import Search
from optimal._search.threads import WORK_UNIT, Part, run_parts


def solve_auto(search: Search, options: Options, without: Container[str] = ()) -> None:
    """On a plain problem, and without the parts of these names."""
    case, parts, work_left = Situation(search, options), list[Part](), options.work_limit

    def share_threads(most_work: float) -> None:
        nonlocal work_left
        work_left -= run_parts(parts, search, options.threads, min(most_work, work_left))

    for entry in table.PARTS:
        if search.should_stop():
            return
        with search.run.optional(entry.name):
            if entry.name in without or not entry.applies(case):
                continue
            if isinstance(entry, Sharer):
                parts[:] = [*(part for part in parts if part.name != entry.name), *_parts_of(entry, case)]
            else:
                _take_step(entry, case, share_threads)
    share_threads(work_left)


def _take_step(step: Step, case: Situation, share_threads: Callable[[float], None]) -> None:
    if after := _value(step.after, case):
        share_threads(after)
    if not case.search.should_stop():
        step.run(case)


def _parts_of(sharer: Sharer, case: Situation) -> Iterator[Part]:
    fruitful = _value(sharer.share, case)
    barren = fruitful if sharer.barren_share is None else _value(sharer.barren_share, case)

    def share(worker: Worker, part: Part) -> float:
        return (fruitful if part.is_fruitful else barren) * worker.urgency()

    for worker in sharer.start(case):
        yield Part(
            sharer.name, worker.slices, partial(share, worker), credit_used=_value(sharer.wait, case) * WORK_UNIT
        )


def _value(number: Number, case: Situation) -> float:
    return number(case) if callable(number) else number
