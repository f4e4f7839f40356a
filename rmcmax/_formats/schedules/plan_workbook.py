"""A schedule as a workbook to print: by machine, by order, and each machine's totals."""

import io
from collections.abc import Container, Iterator, Sequence
from itertools import groupby
from typing import Any, NamedTuple

from rmcmax._errors import FormatError
from rmcmax._instance import problem_of
from rmcmax._problem import Problem
from rmcmax._schedule import Schedule, TimedLots, timed_lots

PLAN_SHEET, SETUP_ROW = "Plan", "Setup for "
_MOST_ROWS, _SECONDS_A_DAY = 2**20 - 1, 86_400
_WIDEST_NAME = 36  # letters; a longer name wraps, so that the page need not shrink much
_TIMES = ("start", "end", "complete", "load", "setups", "ready")
_A4 = 9
_SETUP_LOOK = {"italic": True, "font_color": "#595959"}


class _Sheet(NamedTuple):
    title: str
    headings: Sequence[str]
    rows: list[Sequence[Any]]
    grouped: bool = True  # a line is drawn where the first column changes
    setup_rows: Container[int] = ()


def workbook_bytes(schedule: Schedule) -> bytes:
    import xlsxwriter

    problem, lots = problem_of(schedule.instance), timed_lots(schedule)
    if max(len(lots.kinds) + len(schedule.setups), problem.n_machines) > _MOST_ROWS:
        raise FormatError(f"a sheet holds at most {_MOST_ROWS:,} rows: write .csv instead")
    with xlsxwriter.Workbook(file := io.BytesIO(), {"in_memory": True}) as book:
        book.set_custom_property("rmcmax-plan", 3 if problem.has_setups else 2)
        for sheet in _sheets(schedule, lots):
            _write(book, sheet, problem, _time_format(problem, lots))
    return file.getvalue()


def _sheets(schedule: Schedule, lots: TimedLots) -> Iterator[_Sheet]:
    problem, rows = problem_of(schedule.instance), list(zip(*lots[:5], strict=True))
    tasks, machines, counted = problem.kinds, problem.machines, problem.has_quantities
    plan: list[Sequence[Any]] = []
    paid, setup_rows = [0.0] * len(machines), set[int]()
    for (kind, machine, size, start, end), setup in zip(rows, lots.setups, strict=True):
        if setup is not None:
            group = problem.rules.group_of[kind]
            setup_rows.add(len(plan))
            plan.append((machines[machine], SETUP_ROW + problem.groups[group], *[None] * counted, setup, start))
            paid[machine] += problem.shown_setup(group, machine)
        plan.append((machines[machine], tasks[kind], *[size] * counted, start, end))
    yield _Sheet(PLAN_SHEET, ["machine", "task", *["quantity"] * counted, "start", "end"], plan, setup_rows=setup_rows)

    pieces, work = [0] * len(machines), [0.0] * len(machines)
    for kind, machine, size, *_ in rows:
        pieces[machine] += size
        work[machine] += size * float(problem.times[kind, problem.type_of[machine]])
    spent = {"load": work, "setups": paid} if problem.has_setups else {"load": work}
    sums = (
        own if problem.decimals is None else [round(time, problem.decimals) for time in own] for own in spent.values()
    )
    totals = zip(machines, pieces, *sums, problem.ready_times, schedule.loads, strict=True)
    yield _Sheet("Machines", ["machine", "tasks", *spent, "ready", "end"], [*totals], grouped=False)

    orders: list[Sequence[Any]] = []
    for kind, group in groupby(sorted(rows), key=lambda lot: lot[0]):
        own = list(group)
        whole = int(problem.quantities[kind]), max(lot[-1] for lot in own)
        orders += [(tasks[kind], *whole, machines[machine], *rest) for _, machine, *rest in own]
    yield _Sheet("Orders", ["order", "ordered", "complete", "machine", "quantity", "start", "end"], orders)


def _time_format(problem: Problem, lots: TimedLots) -> str:
    if problem.clock:
        whole_minutes = problem.clock == "h:mm" and not any(time % 60 for time in (*lots.starts, *lots.ends))
        return "[h]:mm" if whole_minutes else "[h]:mm:ss"
    return "General" if problem.decimals is None else f"#,##0.{'0' * problem.decimals}".rstrip(".")


def _write(book: Any, content: _Sheet, problem: Problem, time_format: str) -> None:
    sheet, scale = book.add_worksheet(content.title), _SECONDS_A_DAY if problem.clock else 1
    for column, (heading, values) in enumerate(zip(content.headings, zip(*content.rows, strict=True), strict=True)):
        if is_name := isinstance(values[0], str):
            width = min(_WIDEST_NAME, max(map(len, values)))
            look = {"text_wrap": width == _WIDEST_NAME, "align": "left", "indent": int(column > 0)}
        else:
            width = len(f"{max(filter(None, values), default=0):,.{problem.decimals or 0}f}") + 4 * (
                problem.decimals is None or bool(problem.clock)
            )
            look = {"num_format": time_format if heading in _TIMES else "#,##0", "align": "right"}
        sheet.set_column(column, column, max(width, len(heading)) + 3)
        sheet.write_string(0, column, heading, book.add_format(look | {"bold": True, "bottom": 1}))
        looks = {
            (line, is_setup): book.add_format(
                look | {"valign": "top", "top": int(line)} | (_SETUP_LOOK if is_setup else {})
            )
            for line in (False, True)
            for is_setup in (False, True)
        }
        for row, value in enumerate(values):
            starts_group = content.grouped and row > 0 and content.rows[row][0] != content.rows[row - 1][0]
            own = looks[starts_group, row in content.setup_rows]
            if is_name:  # never taken for a formula, a link or a number
                sheet.write_string(row + 1, column, value, own)
            elif value is None:
                sheet.write_blank(row + 1, column, None, own)
            else:
                shown = value / scale if heading in _TIMES else value
                sheet.write_number(row + 1, column, shown, own)
    sheet.freeze_panes(1, 0)
    sheet.repeat_rows(0)
    sheet.set_paper(_A4)
    sheet.fit_to_pages(1, 0)
    sheet.set_footer("&L&A&R&P / &N")
