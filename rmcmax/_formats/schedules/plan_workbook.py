"""A schedule as a workbook to print: a page for each machine, each machine's totals, and the orders."""

import datetime
import io
from collections import Counter
from collections.abc import Container, Iterator, Sequence
from itertools import groupby
from typing import Any, NamedTuple

from rmcmax._errors import FormatError
from rmcmax._floor.calendar import DAY, to_the_minute
from rmcmax._instance import problem_of
from rmcmax._problem import Problem
from rmcmax._schedule import Schedule, TimedLots, spans_a_week, timed_lots
from rmcmax._text import printable

PLAN_SHEET, SETUP_ROW = "Plan", "Setup for "
_MOST_ROWS, _MOST_PAGE_BREAKS, _LONGEST_TEXT = 2**20 - 1, 1023, 32_767
_WIDEST_NAME = 36  # letters; a longer name wraps, so that the page need not shrink much
_A4, _UPRIGHT = 9, 92  # So many letters fit across an upright page.
_SETUP_LOOK, _LATE_LOOK = {"italic": True, "font_color": "#595959"}, {"bold": True, "font_color": "#b3261e"}


class _Column(NamedTuple):
    heading: str
    form: str = ""  # the number format; empty for text
    width: int = 0  # the least
    is_alarm: bool = False


class _Sheet(NamedTuple):
    title: str
    columns: Sequence[_Column]
    rows: list[Sequence[Any]]
    grouped: bool = True  # a line is drawn where the first column changes
    setup_rows: Container[int] = ()


def workbook_bytes(schedule: Schedule) -> bytes:
    import xlsxwriter

    problem, lots = problem_of(schedule.instance), timed_lots(schedule)
    if max(len(lots.kinds) + len(schedule.setups), problem.n_machines) > _MOST_ROWS:
        raise FormatError(f"a sheet holds at most {_MOST_ROWS:,} rows: write .csv instead")
    plan, floor = _Plan(schedule, lots), problem.floor
    with xlsxwriter.Workbook(file := io.BytesIO(), {"in_memory": True}) as book:
        is_of_version_4 = floor.due or floor.attributes or floor.calendar or problem.has_quantities
        book.set_custom_property("rmcmax-plan", 4 if is_of_version_4 else 3 if problem.has_setups else 2)
        for sheet in (plan.by_machine(), plan.totals(), plan.by_order()):
            _write(book, sheet)
    return file.getvalue()


class _Plan:
    """The cells of each sheet. With a calendar, `starts` and `ends` take the place of `start` and `end`."""

    def __init__(self, schedule: Schedule, lots: TimedLots) -> None:
        self.schedule, self.lots, self.problem = schedule, lots, (problem := problem_of(schedule.instance))
        self.late = {late.task for late in schedule.late}
        width = len(problem.show(schedule.makespan)) + 3
        self.duration = _Column("", _time_format(problem, lots), width)
        day = "ddd d mmm" if spans_a_week(schedule) else "ddd"
        self.moment = _Column("", f"{day} hh:mm", len(day) + 6) if problem.floor.calendar else self.duration
        self.span = self._like(self.moment, *(("starts", "ends") if problem.floor.calendar else ("start", "end")))

    @staticmethod
    def _like(column: _Column, *headings: str) -> list[_Column]:
        return [column._replace(heading=heading) for heading in headings]

    def _lasting(self, time: float) -> float:
        return time / DAY if self.problem.clock else time

    def _at(self, time: float, is_end: bool = False) -> Any:
        return to_the_minute(self.problem.moment(time, is_end)) if self.problem.floor.calendar else self._lasting(time)

    @property
    def _about_orders(self) -> list[_Column]:
        floor = self.problem.floor
        has_hours = any(isinstance(due, datetime.datetime) for due in floor.due.values())
        due = _Column("", "ddd d mmm" + " hh:mm" * has_hours, 10 + 6 * has_hours) if floor.has_dates else self.duration
        columns = self._like(due, "due") * bool(floor.due) + [_Column("late", is_alarm=True)] * bool(self.late)
        return columns + [_Column(heading) for heading in floor.attributes]

    def _about(self, task: str, is_late: bool) -> list[Any]:
        floor, due = self.problem.floor, self.problem.floor.due.get(task)
        cells: list[Any] = [self._lasting(due) if isinstance(due, (int, float)) else due] * bool(floor.due)
        cells += ["late" if is_late else None] * bool(self.late)
        return cells + [
            own.get(task) and printable(" ".join(own[task].split()))[:_LONGEST_TEXT]
            for own in floor.attributes.values()
        ]

    def by_machine(self) -> _Sheet:
        problem, counted, rows, setup_rows = (
            self.problem,
            self.problem.has_quantities,
            list[Sequence[Any]](),
            set[int](),
        )
        columns = [_Column("machine"), _Column("task"), *[_Column("quantity", "#,##0")] * counted, *self.span]
        about = self._about_orders
        for kind, machine, size, start, end, setup in zip(*self.lots, strict=True):
            name, task = problem.machines[machine], problem.kinds[kind]
            if setup is not None:
                setup_rows.add(len(rows))
                what = SETUP_ROW + problem.groups[problem.rules.group_of[kind]]
                rows.append(
                    (name, what, *[None] * counted, self._at(setup), self._at(start, True), *[None] * len(about))
                )
            is_late = task in self.late and problem.lateness(task, end) > 0
            rows.append(
                (
                    name,
                    task,
                    *[size] * counted,
                    self._at(start),
                    self._at(end, end > start),
                    *self._about(task, is_late),
                )
            )
        return _Sheet(PLAN_SHEET, columns + about, rows, setup_rows=setup_rows)

    def totals(self) -> _Sheet:
        problem, (kinds, machines, sizes, *_, setups) = self.problem, self.lots
        pieces, work, paid = ([0.0] * problem.n_machines for _ in range(3))
        for kind, machine, size, setup in zip(kinds, machines, sizes, setups, strict=True):
            pieces[machine] += size
            work[machine] += size * float(problem.times[kind, problem.type_of[machine]])
            paid[machine] += 0 if setup is None else problem.shown_setup(problem.rules.group_of[kind], machine)
        lots = Counter(machines)
        amounts: dict[str, Any] = (
            {"orders": [lots[at] for at in range(len(work))], "pieces": pieces}
            if problem.has_quantities
            else {"tasks": pieces}
        )
        spent = {"load": work, "setups": paid} if problem.has_setups else {"load": work}
        sums = [
            [self._lasting(time if problem.decimals is None else round(time, problem.decimals)) for time in own]
            for own in spent.values()
        ]
        ends = [
            self._at(end, True) if lots[at] or not problem.floor.calendar else None
            for at, end in enumerate(self.schedule.loads)
        ]
        columns = [
            _Column("machine"),
            *(_Column(heading, "#,##0") for heading in amounts),
            *self._like(self.duration, *spent),
        ]
        rows = zip(problem.machines, *amounts.values(), *sums, map(self._at, problem.ready_times), ends, strict=True)
        return _Sheet("Machines", [*columns, *self._like(self.moment, "ready"), self.span[1]], [*rows], grouped=False)

    def by_order(self) -> _Sheet:
        problem = self.problem
        columns = [_Column("order"), _Column("ordered", "#,##0"), *self._like(self.moment, "complete")]
        columns += [_Column("machine"), _Column("quantity", "#,##0"), *self.span, *self._about_orders]

        def rows() -> Iterator[Sequence[Any]]:
            for kind, group in groupby(sorted(zip(*self.lots[:5], strict=True)), key=lambda lot: lot[0]):
                own, task = list(group), problem.kinds[kind]
                whole = task, int(problem.quantities[kind]), self._at(max(lot[-1] for lot in own), True)
                for _, machine, size, start, end in own:
                    span = self._at(start), self._at(end, end > start)
                    yield *whole, problem.machines[machine], size, *span, *self._about(task, task in self.late)

        return _Sheet("Orders", columns, list(rows()))


def _time_format(problem: Problem, lots: TimedLots) -> str:
    if problem.clock:
        whole_minutes = problem.clock == "h:mm" and not any(time % 60 for time in (*lots.starts, *lots.ends))
        return "[h]:mm" if whole_minutes else "[h]:mm:ss"
    decimals = problem.decimals
    if decimals is None:
        shown = problem.rounded(max(lots.ends))
        decimals = max(0, 7 - len(str(int(shown)))) if shown >= 1 else None
    digits = "General" if decimals is None else f"#,##0.{'0' * decimals}".rstrip(".")
    return digits + f' "{problem.unit.replace(chr(34), "")}"' * bool(problem.unit)


def _write(book: Any, content: _Sheet) -> None:
    sheet, rows, page_width = book.add_worksheet(content.title), content.rows, 0
    firsts = {row for row in range(1, len(rows)) if content.grouped and rows[row][0] != rows[row - 1][0]}
    for place, (column, values) in enumerate(zip(content.columns, zip(*rows, strict=True), strict=True)):
        if column.form:
            width = column.width or len(f"{max(filter(None, values), default=0):,.0f}")
            look: dict[str, Any] = {"num_format": column.form, "align": "right"}
        else:
            width = min(_WIDEST_NAME, max(len(value or "") for value in values))
            look = {"text_wrap": width == _WIDEST_NAME, "align": "left", "indent": int(place > 0)}
        page_width += (width := max(width, min(_WIDEST_NAME, len(column.heading))) + 3) + 1
        sheet.set_column(place, place, width)
        sheet.write_string(0, place, printable(column.heading), book.add_format(look | {"bold": True, "bottom": 1}))
        look |= {"valign": "top"} | (_LATE_LOOK if column.is_alarm else {})
        looks = {
            (line, is_setup): book.add_format(look | {"top": int(line)} | (_SETUP_LOOK if is_setup else {}))
            for line in (False, True)
            for is_setup in (False, True)
        }
        for row, value in enumerate(values):
            own = looks[row in firsts, row in content.setup_rows]
            if isinstance(value, str):  # never taken for a formula, a link or a number
                sheet.write_string(row + 1, place, value, own)
            elif isinstance(value, datetime.date):
                sheet.write_datetime(row + 1, place, value, own)
            else:
                sheet.write(row + 1, place, value, own)
    sheet.freeze_panes(1, 0)
    sheet.repeat_rows(0)
    sheet.set_paper(_A4)
    sheet.set_margins(0.5, 0.5)
    sheet.set_footer("&L&A&R&P / &N")
    if page_width > _UPRIGHT:
        sheet.set_landscape()
    sheet.fit_to_pages(1, 0)  # With no limit on the height, the breaks between rows still hold.
    if content.title == PLAN_SHEET:
        sheet.set_h_pagebreaks([row + 1 for row in sorted(firsts)][:_MOST_PAGE_BREAKS])
