"""Check a certificate that no schedule ends before some time, and perhaps a schedule that ends then.

    python plain_checker.py INSTANCE.json CERTIFICATE.json [SCHEDULE.json]

It prints what is proved. It exits with 0 only if the certificate is for this instance and holds, and any schedule is
valid and optimal. It needs only the standard library, and all its arithmetic is exact.

Read it beside docs/certificates.md, which has the same subjects in the same order, and the argument for each rule.
For a matrix of whole numbers or decimals, subjects 1 and 2 are enough, unless the certificate names a later step.
Where they call on a later subject, that does nothing without quantities, ready times, rules or costs.

    1. The files and the claim       5. Identical machines          8. Rules
    2. Proofs on pairs               6. Quantities                  9. Proofs with setups and caps
    3. Columns                       7. Ready times                 10. Rounded times
    4. Full machines                                                11. Capacities and costs

A proof supposes a schedule that ends by the target, one tick before the bound. A *state* says what that schedule may
look like. A step is a function from a state to its cases, one of which must hold such a schedule if the state does.
"""

import gzip
import hashlib
import json
import re
import struct
import sys
import zlib
from bisect import bisect_right
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from decimal import Decimal
from fractions import Fraction
from itertools import accumulate, groupby, islice
from math import gcd, inf, lcm
from typing import Any

Json = dict[str, Any]
Pair = tuple[int, int]
Packings = list[tuple[int, int]]  # sizes and prices, both rising
NO_CAP = 2**40


# 1. The files and the claim


@dataclass(frozen=True)
class Row:
    times: dict[int, Any]  # by column, for those that may run it
    quantity: int
    group: object
    setups: tuple[Any, ...] = (0,)  # of its group: one for all machines, or one for each
    counts_as: int = 1  # the tasks that a piece counts as under a cap
    pins: dict[int, int] = field(default_factory=dict)  # pieces, by machine
    costs: dict[int, Any] = field(default_factory=dict)  # of a piece, by machine
    setup_costs: dict[int, int] = field(default_factory=dict)  # by machine, once the instance is in ticks

    def setup(self, machine: int) -> Any:
        return self.setups[machine if len(self.setups) > 1 else 0]


@dataclass(frozen=True)
class Instance:
    """Its times are fractions as it is read, and whole numbers once it is in ticks."""

    rows: list[Row]
    column_of: list[int]  # by machine, like the next two. Equal machines may share a column
    ready: list[Any]
    caps: list[int]
    together: bool = False
    capacities: dict[int, Any] = field(default_factory=dict)  # by machine, for those that have one
    rates: list[Any] = field(default_factory=list)
    whole: bool = False

    @property
    def machines(self) -> range:
        return range(len(self.column_of))

    @property
    def pieces(self) -> int:
        return sum(row.quantity for row in self.rows)

    def column(self, column: int) -> list[Any]:
        return [row.times.get(column) for row in self.rows]

    def with_times(self, change: Callable[[Any], Any]) -> "Instance":
        rows = [
            replace(
                row, times={own: change(time) for own, time in row.times.items()}, setups=(*map(change, row.setups),)
            )
            for row in self.rows
        ]
        return replace(self, rows=rows, ready=list(map(change, self.ready)))

    def all_times(self) -> set[Any]:
        return {*self.ready, *(time for row in self.rows for time in (*row.setups, *row.times.values()))}


def main(paths: list[str]) -> int:
    if len(paths) not in (2, 3):
        print(__doc__, file=sys.stderr)
        return 2
    try:
        report(*map(load, paths))
        return 0
    except RefusedError as error:
        print(f"Refused: {error}.")
    except (MemoryError, RecursionError):
        print("Refused: a file is too large, or nested too deeply, for this checker.")
    except (
        OSError,
        EOFError,
        zlib.error,
        ValueError,
        LookupError,
        TypeError,
        AttributeError,
        ArithmeticError,
    ) as error:
        print(f"Refused: a file cannot be read, or is malformed ({type(error).__name__}: {error!s:.200}).")
    return 1


def report(document: Json, certificate: Json, schedule: Json | None = None) -> None:
    given = read_instance(document)
    bound, is_exact = check(given, certificate)
    is_of_cost = certificate.get("cost-tick") is not None
    print(f"Proved: no schedule {claim_of_cost(certificate) if is_of_cost else 'ends before'} {shown(bound)}.")
    if schedule is not None:
        require_valid(given, lots := read_schedule(schedule, document, given))
        end = value = Fraction(makespan(given, lots))
        require_in_time(given, lots, certificate, is_exact)
        require(abs(schedule.get("makespan", end) - end) <= end / 10**13, "the schedule misstates its makespan")
        print(f"The schedule is valid, and ends at {shown(end)}.")
        if is_of_cost:
            value, is_exact = cost_of(given, lots), are_costs_exact(given, is_exact)
            require(abs(schedule.get("cost", value) - value) <= value / 10**13, "the schedule misstates its cost")
            print(f"It costs {shown(value)}.")
        require(
            value <= bound * (1 if is_exact else 1 + Fraction(1, 10**6)), "the bound does not show that it is optimal"
        )
        print(f"Proved: it is optimal{f', to within {float(value - bound):.2g}' if value > bound else ''}.")


def shown(time: Fraction) -> str:
    """Exactly: as a decimal where a short one will do."""
    near = repr(float(time))
    return str(time) if time.denominator == 1 else near if Fraction(near) == time else f"{time} (about {near})"


def load(path: str) -> Json:
    def decimal(text: str) -> Fraction:
        require(Decimal(text) == Decimal(shortest := repr(float(text))), f"{text:.40} has digits that no float holds")
        return Fraction(shortest)

    def without_repeats(pairs: list[tuple[str, Any]]) -> Json:
        require(len(dict(pairs)) == len(pairs), f"{path!r} has a key twice")
        return dict(pairs)

    with open(path, "rb") as file:
        content = file.read()
    content = gzip.decompress(content) if content.startswith(b"\x1f\x8b") else content
    document = json.loads(content, parse_float=decimal, object_pairs_hook=without_repeats)
    require(isinstance(document, dict), f"{path!r} is not a JSON object")
    return document


def read_instance(document: Json) -> Instance:
    """Only in the very form that rmcmax writes. Anything else is refused, since it could be read in another way."""
    require(
        document.get("format") == "rmcmax-instance", "the instance is not in rmcmax's JSON: see `rmcmax show --out`"
    )
    version = whole(document.get("version"), 5, 1)
    keys = [
        "format version name tasks machines times",
        "ready",
        "quantities counts",
        "group together setup pin max_tasks",
        "capacity cost cost_rate whole due unit start hours attributes",  # The last five bind no schedule.
    ]
    for key in document:
        require(key in " ".join(keys[:version]).split(), f"an instance of version {version} has no key {key!r:.40}")
    tasks, machines = names_of(document["tasks"]), names_of(document["machines"])
    quantities = wholes(document["quantities"], len(tasks), 10**9, 1) if version > 2 else [1] * len(tasks)
    counts = wholes(document["counts"], len(document["counts"]), 10**9, 1) if version > 2 else [1] * len(machines)
    require(sum(counts) == len(machines) and sum(quantities) <= 10**9, "its counts or quantities are wrong")
    rows = []
    for place, cells in enumerate(listed(document["times"], len(tasks))):
        times = {column: time_of(cell) for column, cell in enumerate(listed(cells, len(counts))) if cell is not None}
        require(times, f"no machine can run task {place + 1}")
        rows.append(Row(times, quantities[place], group=place))
    ready = [time_of(time) for time in listed(document.get("ready", [0] * len(machines)), len(machines))]
    column_of = [column for column, count in enumerate(counts) for _ in range(count)]
    instance = Instance(rows, column_of, ready, [NO_CAP] * len(machines))
    has_keys_of_rules = version == 4 or document.keys() & ["whole", *keys[3].split()]
    return with_costs(with_rules(instance, document) if has_keys_of_rules else instance, document)


def names_of(names: Any) -> dict[str, int]:
    require(listed(names) and {type(name) for name in names} == {str}, "a list of names is expected")
    require(len(set(names)) == len(names), "a name stands twice in a list")
    return {name: place for place, name in enumerate(names)}


def time_of(value: Any) -> Any:
    is_time = type(value) in (int, Fraction) and (value == 0 or Fraction(1, 10**100) <= value <= 10**100)
    require(is_time, f"{value!r:.40} is not a time")
    return value


def piece_named(name: str, row_of: dict[str, int], instance: Instance) -> Pair:
    """Its row, and its number there. The third piece of "Bolt" is named "Bolt #3"."""
    found = [(row_of[name], 1)] if name in row_of and instance.rows[row_of[name]].quantity == 1 else []
    if (copy := re.fullmatch(r"(.*) #([1-9][0-9]{0,9})", name, re.DOTALL)) and copy[1] in row_of:
        found += [(row_of[copy[1]], int(copy[2]))] * (instance.rows[row_of[copy[1]]].quantity >= max(2, int(copy[2])))
    require(len(found) == 1, f"there is not just one task {name!r:.40}")
    return found[0]


def read_schedule(schedule: Json, document: Json, instance: Instance) -> Counter[Pair]:
    """The pieces of each row on each machine. `document` is the instance's."""
    require(schedule.get("format") == "rmcmax-schedule", "the schedule is not in rmcmax's JSON")
    whole(schedule.get("version"), 3, 1)
    row_of, machine_of, lots = names_of(document["tasks"]), names_of(document["machines"]), Counter[Pair]()
    if schedule.get("assignment") is None:
        for lot in listed(schedule["lots"]):
            lots[row_of[lot["task"]], machine_of[lot["machine"]]] += whole(lot["quantity"], 10**9)
        return +lots
    tasks, machines = names_of(schedule["tasks"]), [machine_of[name] for name in names_of(schedule["machines"])]
    chosen = [machines[own] for own in wholes(schedule["assignment"], len(tasks), len(machines) - 1)]
    for task, machine, _ in document.get("pin", []):
        require(task in row_of or machine_of[machine] == chosen[tasks[task]], f"it breaks the pin of {task!r:.40}")
    return Counter((piece_named(task, row_of, instance)[0], chosen[place]) for task, place in tasks.items())


def require_valid(instance: Instance, lots: Counter[Pair]) -> None:
    planned = [0] * len(instance.rows)
    for (row, machine), pieces in lots.items():
        planned[row] += pieces
        require(instance.column_of[machine] in instance.rows[row].times, f"task {row + 1} is on a forbidden machine")
    require(planned == [row.quantity for row in instance.rows], "the schedule has a task too often, or too seldom")
    require_rules_kept(instance, lots)


def makespan(instance: Instance, lots: Counter[Pair]) -> Any:
    """A machine with no task does not count. One pays a group's setup once."""
    return max((instance.ready[machine] + work for machine, work in work_of(instance, lots).items()), default=0)


def check(given: Instance, certificate: Json) -> tuple[Fraction, bool]:
    """Return only if no schedule ends before the bound. Gives that as a time, and whether the instance is exact."""
    require(certificate.get("format") == "rmcmax-certificate", "it is not a certificate")
    version, bound = whole(certificate.get("version"), 7, 1), whole(certificate.get("bound"), 2**60)
    require(re.fullmatch(r"[1-9][0-9]{0,150}(/[1-9][0-9]{0,150})?", certificate["tick"]), "its tick is malformed")
    steps, tick = listed(certificate.get("steps")), Fraction(certificate["tick"])
    for step in steps:
        require(version_of(step) <= version, f"it has a kind of step that version {version} lacks")
    is_exact = tick == unit_of(given) and certificate.get("longest") is None
    ticks = with_capacities_in(tick, given.with_times(lambda time: min(time // tick, 2**61)))
    if not is_exact or digest(ticks, None, tick) != certificate.get("digest"):
        ticks, is_exact = rounded(given, certificate, tick)
    if certificate.get("cost-tick") is not None:
        return check_cost(given, ticks, certificate), is_exact
    ticks = replace(ticks, rows=[replace(row, costs={}) for row in ticks.rows])  # A makespan does not depend on them.
    if plain := way_down(given, ticks, certificate):
        follow(first_state(*plain, steps), steps)
    return bound * tick, is_exact


def unit_of(given: Instance) -> Fraction:
    """The greatest of 1, 1/10, 1/100, ... of which all times are whole multiples."""
    unit = Fraction(1)
    for denominator in {time.denominator for time in given.all_times()}:
        while unit.denominator % denominator:
            unit /= 10
    return unit


def digest(ticks: Instance, floats: Instance | None, tick: Fraction) -> str:
    """`floats` has the times as given, if they were rounded."""
    content, width = hashlib.sha256(f"{ticks.pieces} {len(ticks.machines)} {tick}\n".encode()), Counter(ticks.column_of)
    layers = [(ticks, "<q", 2**61)] + ([(floats, "<d", inf)] if floats else [])
    tables = [
        [[struct.pack(form, row.times.get(column, forbidden)) for column in width] for row in layer.rows]
        for layer, form, forbidden in layers
    ]
    rows, columns = dict(enumerate(row.quantity for row in ticks.rows)), dict(width)  # each with its repeats
    if ticks.pieces * len(ticks.machines) > 50_000_000:
        rows, columns = as_runs(content, tables, rows, columns)
    for table in tables:
        for row, repeats in rows.items():
            line = b"".join(table[row][column] * count for column, count in columns.items())
            for done in range(0, repeats, 1000):
                content.update(line * min(1000, repeats - done))
    content.update(conditions_in_a_digest(ticks, floats))
    return content.hexdigest()


def first_state(instance: Instance, bound: int, steps: list[Any]) -> Any:
    """The first step says which kind of proof it is."""
    first_step, target = name_of(steps[0]) if steps else "", whole(bound, 2**60) - 1
    for column in set(instance.column_of):
        whole(sum(row.times.get(column, 0) * row.quantity for row in instance.rows), 2**60)
    if has_setups(instance) or (has_caps(instance) and VERSION_OF.get(first_step) == 4):
        if has_caps(instance) and VERSION_OF.get(first_step) == 4 and steps[0].get("by-places") is True:
            instance = replace(instance, caps=places(instance, target))
        return start_with_setups(one_column_each(instance), target, steps)
    if first_step in ("fillings", "cover"):
        return start_on_bins(instance, target)
    if first_step in ("pool", "kinds"):
        return Start(instance, target)
    if instance.pieces * (len(instance.machines) - len(set(instance.column_of))) > 10**5 and holds_by_columns(
        instance, target, steps
    ):
        return Refuted()
    return start_on_pairs(Start(instance, target), [[own] for own in instance.machines])


@dataclass(frozen=True)
class Start:
    """The state before a step that may only come first."""

    instance: Instance
    target: int


def follow(state: Any, steps: list[Any]) -> None:
    cases = [state]  # those that are still open. The last is in hand
    for place, step in enumerate(steps, 1):
        try:
            require(cases, "it comes after the end of the proof")
            rules = RULES[type(cases[-1])]
            require(name_of(step) in rules, f"a step {name_of(step)!r:.40} cannot come here")
            cases += reversed(rules[name_of(step)](cases.pop(), step))
        except RefusedError as error:
            raise RefusedError(f"step {place}: {error}") from None
    require(not cases, "the steps end before every case is closed")


def close(state: Any, _: Json) -> list[Any]:
    require(state.impossible, "it closes a case that has not been shown impossible")
    return []


def name_of(step: Any) -> str:
    return str(step.get("step")) if isinstance(step, dict) else ""


class RefusedError(Exception):
    pass


def require(condition: object, reason: str) -> None:
    if not condition:
        raise RefusedError(reason)


def whole(value: Any, most: int, least: int = 0) -> int:
    require(type(value) is int and least <= value <= most, f"{value!r:.40} is no whole number from {least} to {most}")
    return value


def wholes(values: Any, count: int, most: int, least: int = 0) -> list[int]:
    return [whole(value, most, least) for value in listed(values, count)]


def listed(values: Any, count: int | None = None) -> list[Any]:
    require(isinstance(values, list), "a list is expected")
    require(count in (None, len(values)), f"a list of {count} entries is expected")
    return values


def dot(some: Iterable[int], others: Iterable[int]) -> int:
    return sum(one * other for one, other in zip(some, others, strict=True))


def rounded_up(numerator: int, denominator: int) -> int:
    return -(-numerator // denominator)


# 2. Proofs on pairs


@dataclass(frozen=True)
class Pairs:
    live: list[dict[int, int]]  # by task: its time on each machine where the pair is live
    units: list[int]  # by machine, like the limits
    limits: list[int]
    least_time: int
    may_count: bool
    is_assumed: bool = False
    impossible: bool = False
    # In a proof of cost: by task and machine; and the most that a schedule may cost.
    costs: list[dict[int, int]] = field(default_factory=list)
    budget: int = 0
    # What `settled` works out, by machine. The items are the times of the free tasks.
    rooms: list[int] = field(default_factory=list)
    items: list[dict[int, int]] = field(default_factory=list)
    # From `cardinality` on.
    most: int = 0
    slots: list[int] = field(default_factory=list)
    never_full: frozenset[int] = frozenset()
    never_short: frozenset[int] = frozenset()
    bounds: tuple[tuple[int, int, str, int], ...] = ()  # of `split-long`: a machine, a time, a side and a count

    @property
    def machines(self) -> range:
        return range(len(self.limits))

    @property
    def free(self) -> list[int]:
        return [task for task, times in enumerate(self.live) if len(times) > 1]


def start_on_pairs(start: Start, pools: list[list[int]], may_count: bool = True) -> Pairs:
    """Without a `pool` step, each machine is a pool of its own."""
    rows, columns = start.instance.rows, [start.instance.column_of[members[0]] for members in pools]
    units = [gcd(*(row.times.get(column, 0) for row in rows)) or 1 for column in columns]
    limits = [start.target // unit * unit * len(members) for unit, members in zip(units, pools, strict=True)]
    live = []
    for row in rows:
        times = {own: row.times[column] for own, column in enumerate(columns) if column in row.times}
        live += [{own: time for own, time in times.items() if time <= start.target}] * row.quantity
    return settled(Pairs(live, units, limits, min(time for row in rows for time in row.times.values()), may_count))


def settled(state: Pairs) -> Pairs:
    """Drop each pair of a free task that has no place on its machine, until nothing changes."""
    while not state.impossible:
        rooms, slots = list(state.limits), [state.most] * len(state.limits)
        items: list[dict[int, int]] = [{} for _ in rooms]
        for task, times in enumerate(state.live):
            for machine, time in times.items():
                if len(times) > 1:
                    items[machine][task] = time
                else:
                    rooms[machine], slots[machine] = rooms[machine] - time, slots[machine] - 1
        state = replace(state, rooms=rooms, slots=slots, items=items, impossible=not all(state.live) or min(rooms) < 0)
        state = replace(state, impossible=state.impossible or is_too_dear(state))
        unfit = {(task, own) for own in state.machines for task, time in items[own].items() if time > rooms[own]}
        if state.most and not unfit and not state.impossible:
            state, unfit = counted(state)
        if not unfit:
            break
        state = without(state, unfit)
    return state


def without(state: Pairs, pairs: Iterable[Pair]) -> Pairs:
    live = list(state.live)
    for task, machine in pairs:
        live[task] = {own: time for own, time in live[task].items() if own != machine}
    return replace(state, live=live)


def prices_of(step: Json, tasks: int, most: int = 2**30) -> list[int]:
    prices = wholes(step.get("prices"), tasks, most)
    whole(sum(prices), most)
    return prices


def pair_of(values: Any, state: Pairs) -> Pair:
    task, machine = wholes(values, 2, 2**60)
    return whole(task, len(state.live) - 1), whole(machine, len(state.limits) - 1)


def weights(state: Pairs, step: Json, bonuses: list[int] | None = None) -> list[Pairs]:
    weight = wholes(step.get("weights"), len(state.limits), MOST_WITH_COSTS if state.costs else 2**31)
    bonus, (charge, allowance) = bonuses or [0] * len(state.limits), charges(state, step)
    if state.impossible:
        return [state]
    costs = [
        {own: weight[own] * time + bonus[own] + charge(task, own) for own, time in times.items()}
        for task, times in enumerate(state.live)
    ]
    least = [min(own.values()) for own in costs]
    slack = dot(weight, state.limits) + dot(bonus, most_tasks(state)) + allowance - sum(least)
    dear = [(task, own) for task, row in enumerate(costs) for own, cost in row.items() if cost - least[task] > slack]
    return [settled(without(state, dear))]


def counts(state: Pairs, step: Json) -> list[Pairs]:
    return weights(state, step, wholes(step.get("bonuses"), len(state.limits), 2**60))


def most_tasks(state: Pairs) -> list[int]:
    """By machine: how many of its shortest live pairs fit its limit."""
    rising = [sorted(times[own] for times in state.live if own in times) for own in state.machines]
    return [sum(end <= state.limits[own] for end in accumulate(rising[own])) for own in state.machines]


def prices(state: Pairs, step: Json) -> list[Pairs]:
    price, (charge, allowance) = (
        prices_of(step, len(state.live), MOST_WITH_COSTS if state.costs else 2**30),
        charges(state, step),
    )
    cells = whole(step.get("cells"), 2**20, 1) if step["step"] == "prices" else None
    drop = {pair_of(pair, state) for pair in listed(step.get("drop"))}
    if state.impossible:
        return [state]
    profits = [{task: price[task] - charge(task, own) for task in state.items[own]} for own in state.machines]
    knapsacks = [Knapsack(state, machine, profits[machine], cells) for machine in state.machines]
    surplus = sum(knapsack.best for knapsack in knapsacks) - sum(price[task] for task in state.free)
    surplus += allowance - sum(charge(task, *times) for task, times in enumerate(state.live) if len(times) == 1)
    if surplus < 0:
        return [replace(state, impossible=True)]
    for task, machine in drop:
        if machine in state.live[task]:
            require(len(state.live[task]) > 1, "it drops the pair of a placed task")
            loss = sum(knapsacks[own].loss(task, is_taken=own == machine) for own in state.live[task])
            require(loss > surplus, "the prices do not justify a dropped pair")
    return [settled(without(state, drop))]


class Knapsack:
    def __init__(self, state: Pairs, machine: int, price: list[int] | dict[int, int], cells: int | None) -> None:
        sizes = [time // state.units[machine] for time in state.items[machine].values()]
        sizes, capacity = for_its_case(state, machine, sizes, state.rooms[machine] // state.units[machine])
        self.shift = halvings(capacity, cells) if cells else 0
        self.tasks, self.capacity = list(state.items[machine]), capacity >> self.shift
        self.items = [(size >> self.shift, price[task]) for task, size in zip(self.tasks, sizes, strict=True)]
        self.firsts = packings_of_the_first(self.items, self.capacity)
        self.lasts: list[Packings] = []
        self.best = self.firsts[-1][-1][1]

    def loss(self, task: int, is_taken: bool) -> int:
        """K less the most price with this item, or without it."""
        self.lasts = self.lasts or packings_of_the_first(self.items[::-1], self.capacity)
        place = self.tasks.index(task)
        size, price = self.items[place] if is_taken else (0, 0)
        earlier, later = adding(self.firsts[place], size, price, self.capacity), self.lasts[len(self.items) - 1 - place]
        return self.best - max(worth + most_price(later, self.capacity - used) for used, worth in earlier)


# A list of packings leaves out each that a smaller one matches in price.


def best_of(packings: Packings) -> Packings:
    kept: Packings = []
    for size, price in sorted(packings):
        if not kept or price > kept[-1][1]:
            kept.append((size, price))
    return kept


def adding(packings: Packings, size: int, price: int, capacity: int) -> Packings:
    return [(used + size, worth + price) for used, worth in packings if used + size <= capacity]


def with_pieces(packings: Packings, size: int, price: int, capacity: int, pieces: int = 1) -> Packings:
    """With up to so many of one more item. Bundles of 1, 2, 4, ... and the rest make up any number."""
    bundle = 1
    while pieces:
        packings = best_of(packings + adding(packings, bundle * size, bundle * price, capacity))
        pieces -= bundle
        bundle = min(2 * bundle, pieces)
    return packings


def packings_of_the_first(items: Iterable[tuple[int, ...]], capacity: int) -> list[Packings]:
    """Entry k is for the first k items. An item is a size, a price, and perhaps a number of pieces."""
    lists = [[(0, 0)]]
    for size, price, *pieces in items:
        lists.append(with_pieces(lists[-1], size, price, capacity, *pieces))
    return lists


def most_price(packings: Packings, capacity: int) -> int:
    return packings[bisect_right(packings, (capacity, inf)) - 1][1]


def halvings(room: int, cells: int) -> int:
    return next(shift for shift in range(room + 2) if room >> shift < cells)


def assume(state: Pairs, step: Json) -> list[Pairs]:
    """The task runs on the machine; or else it does not, and nor do their twins."""
    require(not state.bounds, "it assumes a pair within a case of split-long")
    task, machine = pair_of([step.get("task"), step.get("machine")], state)
    there = without(replace(state, is_assumed=True), [(task, own) for own in state.live[task] if own != machine])
    return [settled(there), settled(without(state, [(task, machine), *twin_pairs(state, task, machine)]))]


def twin_pairs(state: Pairs, task: int, machine: int) -> list[Pair]:
    def facts(own: int) -> object:
        by_count = state.most and (state.slots[own], own in state.never_full, own in state.never_short)
        costs = state.costs and {other: state.costs[other][own] for other in state.items[own]}
        return state.rooms[own], state.items[own], by_count, costs

    def options(own: int) -> object:
        return state.live[own], state.costs and {other: state.costs[own][other] for other in state.live[own]}

    if state.impossible or task not in state.items[machine]:
        return []
    machines = [own for own in state.machines if facts(own) == facts(machine)]
    return [(other, own) for other in state.free if options(other) == options(task) for own in machines]


# 3. Columns

MOST_COLUMNS = 2**22  # of a machine, so that memory does not run out


@dataclass(frozen=True)
class Columns:
    pairs: Pairs  # the state in which they were listed
    sets: list[list[tuple[int, ...]]]  # by machine

    @property
    def impossible(self) -> bool:
        return not all(self.sets)


def columns(state: Pairs, step: Json) -> list[Columns]:
    require(not state.is_assumed and not state.most, "it lists columns under an assumption, or after counting")
    price, cells = prices_of(step, len(state.live)), whole(step.get("cells"), 2**20, 1)
    if state.impossible:
        return [Columns(state, [[] for _ in state.machines])]
    knapsacks = [Knapsack(state, machine, price, cells) for machine in state.machines]
    surplus = sum(knapsack.best for knapsack in knapsacks) - sum(price[task] for task in state.free)
    lists = [sets_of(state, own, knapsack, knapsack.best - surplus) for own, knapsack in enumerate(knapsacks)]
    sets = [list(islice(own, MOST_COLUMNS + 1)) for own in lists]
    require(max(map(len, sets)) <= MOST_COLUMNS, "there are too many columns")
    return [Columns(state, sets)]


def sets_of(state: Pairs, machine: int, knapsack: Knapsack, least_price: int) -> Iterator[tuple[int, ...]]:
    """All that fit and have this price or more. A partial set is left once the other items cannot bring it there."""
    unit = state.units[machine]
    partial_sets = [(tuple[int, ...](), len(knapsack.tasks), state.rooms[machine] // unit, least_price)]
    while partial_sets:
        taken, undecided, room, lacking = partial_sets.pop()
        if room < 0 or most_price(knapsack.firsts[undecided], room >> knapsack.shift) < lacking:
            continue
        if not undecided:
            yield taken
            continue
        task, (_, price) = knapsack.tasks[undecided - 1], knapsack.items[undecided - 1]
        partial_sets.append((taken, undecided - 1, room, lacking))
        partial_sets.append(((*taken, task), undecided - 1, room - state.items[machine][task] // unit, lacking - price))


def column_prices(state: Columns, step: Json) -> list[Columns]:
    price = prices_of(step, len(state.pairs.live))
    if state.impossible:
        return [state]
    worths = [{tasks: sum(price[task] for task in tasks) for tasks in sets} for sets in state.sets]
    best = [max(own.values()) for own in worths]
    surplus = sum(best) - sum(price[task] for task in state.pairs.free)
    sets = [[tasks for tasks in own if own[tasks] >= most - surplus] for own, most in zip(worths, best, strict=True)]
    return [replace(state, sets=sets)]


def assume_on_columns(state: Columns, step: Json) -> list[Columns]:
    task, machine = pair_of([step.get("task"), step.get("machine")], state.pairs)
    require(state.pairs.impossible or task in state.pairs.free, "the task was placed before the columns were listed")
    there = [[tasks for tasks in sets if (task in tasks) == (own == machine)] for own, sets in enumerate(state.sets)]
    elsewhere = list(state.sets)
    elsewhere[machine] = [tasks for tasks in state.sets[machine] if task not in tasks]
    return [replace(state, sets=there), replace(state, sets=elsewhere)]


# 4. Full machines


def cardinality(state: Pairs, _: Json) -> list[Pairs]:
    require(state.may_count and not state.is_assumed, "it counts again, on pools or under an assumption")
    most = rounded_up(len(state.live), len(state.limits))
    require((most + 1) * state.least_time > max(state.limits), "a machine may hold more tasks than a full one")
    return [settled(replace(state, most=most, may_count=False))]


def counted(state: Pairs) -> tuple[Pairs, set[Pair]]:
    """Rule out that machines are full, or short. Also gives the pairs that then have no place."""
    never_full, never_short, machines = set(state.never_full), set(state.never_short), set(state.machines)
    for machine in machines:
        if len(times := shortest(state, machine)) < state.slots[machine] or sum(times) > state.rooms[machine]:
            never_full.add(machine)
        if not state.slots[machine]:
            never_short.add(machine)
    spare = len(machines - never_full) - full_machines_needed(state)
    if spare == 0:
        never_short |= machines - never_full
    unfit = {(task, own) for own in never_short for task in state.items[own].keys() - items_if_full(state, own)}
    unfit |= {(task, own) for own in never_full if state.slots[own] == 1 for task in state.items[own]}
    state = replace(state, never_full=frozenset(never_full), never_short=frozenset(never_short))
    return replace(state, impossible=spare < 0 or bool(never_full & never_short)), unfit


def full_machines_needed(state: Pairs) -> int:
    return len(state.live) - (state.most - 1) * len(state.limits)


def shortest(state: Pairs, machine: int) -> list[int]:
    return sorted(state.items[machine].values())[: state.slots[machine]]


def items_if_full(state: Pairs, machine: int) -> dict[int, int]:
    """Those that fit beside all but the last of its shortest."""
    longest = state.rooms[machine] - sum(shortest(state, machine)[:-1])
    return {task: time for task, time in state.items[machine].items() if time <= longest}


def assume_full(state: Pairs, step: Json) -> list[Pairs]:
    require(state.most, "counting has not started")
    machine = whole(step.get("machine"), len(state.limits) - 1)
    full = replace(state, never_short=state.never_short | {machine}, is_assumed=True)
    return [settled(full), settled(replace(state, never_full=state.never_full | {machine}))]


def for_its_case(state: Pairs, machine: int, sizes: list[int], capacity: int) -> tuple[list[int], int]:
    """The knapsack of a machine that is known to be full, or to be short."""
    if not sizes or machine not in state.never_full | state.never_short:
        return sizes, capacity
    slots, least = state.slots[machine], min(sizes)
    spare = capacity - slots * least
    added, often = (
        (min(0, spare + 1 - least), slots) if machine in state.never_short else (max(0, spare + 1), slots - 1)
    )
    return [size + added for size in sizes], capacity + often * added


def split_long(state: Pairs, step: Json) -> list[Pairs]:
    require(state.most, "counting has not started")
    machine, time = whole(step.get("machine"), len(state.limits) - 1), whole(step.get("time"), 2**60)
    sides = sides_of(step, len(state.live), 0)
    return [replace(state, bounds=(*state.bounds, (machine, time, side, tasks))) for side, tasks in sides]


def full_prices(state: Pairs, step: Json) -> list[Pairs]:
    require(state.most, "counting has not started")
    price, factors = (
        wholes(step.get("prices"), len(state.live), 2**60),
        wholes(step.get("factors"), len(state.bounds), 2**60),
    )
    weight = wholes(step.get("weights"), len(state.limits), 2**60)
    if state.impossible:
        return [state]
    costs = {
        own: cost_if_full(state, own, price, weight[own], factors) for own in set(state.machines) - state.never_full
    }
    others = sorted(cost for own, cost in costs.items() if own not in state.never_short)
    wanted = max(0, full_machines_needed(state) - len(state.never_short))
    total = sum(costs[own] for own in state.never_short) + sum(others[:wanted])
    return [replace(state, impossible=total > sum(price[task] for task in state.free))]


def cost_if_full(state: Pairs, machine: int, price: list[int], weight: int, factors: list[int]) -> int:
    """No free tasks that fill the machine have a lower price."""
    items, placed = items_if_full(state, machine), [own[machine] for own in state.live if own.keys() == {machine}]
    charges, allowance = (
        {task: price[task] + weight * time for task, time in items.items()},
        weight * state.rooms[machine],
    )
    for (own, long, side, tasks), factor in zip(state.bounds, factors, strict=True):
        signed = 0 if own != machine else factor if side == "at-most" else -factor
        charges = {task: charge + signed * (items[task] >= long) for task, charge in charges.items()}
        allowance += signed * (tasks - sum(time >= long for time in placed))
    return max(0, sum(sorted(charges.values())[: state.slots[machine]]) - allowance)


# 5. Identical machines


def pool(start: Start, step: Json) -> list[Pairs]:
    pools, instance = pools_of(start, step), start.instance
    for members in pools:
        first, *others = (instance.column(column) for column in {instance.column_of[own] for own in members})
        require(all(other == first for other in others), "a pool's machines differ")
    return [start_on_pairs(start, pools, may_count=False)]


def pools_of(start: Start, step: Json) -> list[list[int]]:
    machines = start.instance.machines
    numbers = wholes(step.get("pools"), len(machines), len(machines))
    return [list(members) for _, members in groupby(sorted(machines, key=numbers.__getitem__), numbers.__getitem__)]


@dataclass(frozen=True)
class Refuted:
    """The start of a proof that `holds_by_columns` has seen to hold."""

    impossible: bool = True


def unchanged(state: Any, _: Json) -> list[Any]:
    return [state]


def holds_by_columns(instance: Instance, target: int, steps: list[Any]) -> bool:
    """A proof of one step, on too many pairs to list. Equal machines have equal sums, and nothing need be dropped."""
    *names, last = map(name_of, steps or [None])
    if last != "close" or names not in ([], ["weights"], ["prices"], ["exact-prices"]):
        return False
    rows, step, width = instance.rows, steps[0], Counter(instance.column_of)
    units = {column: gcd(*(row.times.get(column, 0) for row in rows)) or 1 for column in width}
    if not names:
        return any(min(row.times.values()) > target for row in rows)
    if names == ["weights"]:
        weight = wholes(step.get("weights"), len(instance.machines), 2**31)
        lightest = dict(sorted(zip(instance.column_of, weight, strict=True), reverse=True))
        work = sum(min(lightest[own] * time for own, time in row.times.items()) * row.quantity for row in rows)
        return work > dot(weight, (target // units[own] * units[own] for own in instance.column_of))
    price, packed = prices_of(step, instance.pieces), 0
    tasks = list(zip((row.times for row in rows for _ in range(row.quantity)), price, strict=True))
    for column, unit in units.items():
        shift = halvings(max(0, target) // unit, whole(step.get("cells"), 2**20, 1)) if names == ["prices"] else 0
        items = Counter(
            (times[column] // unit >> shift, own) for times, own in tasks if times.get(column, inf) <= target
        )
        packings = [(0, 0)]
        for (size, own), pieces in items.items():
            packings = with_pieces(packings, size, own, target // unit >> shift, pieces if own else 0)
        packed += width[column] * packings[-1][1]
    return step.get("drop") == [] and packed < sum(price)


@dataclass(frozen=True)
class Bins:
    sizes: list[int]  # by kind, rising, like the pieces that are left
    left: tuple[int, ...]
    machines: int  # that are still empty
    capacity: int
    closed: set[tuple[int, ...]]  # all states share it
    is_refuted: bool = False

    @property
    def spare(self) -> int:
        return self.machines * self.capacity - dot(self.sizes, self.left)

    @property
    def impossible(self) -> bool:
        return self.is_refuted or self.spare < 0 or (self.machines, *self.left) in self.closed


def start_on_bins(instance: Instance, target: int) -> Bins:
    pieces, machines, columns = Counter[int](), len(instance.machines), len(set(instance.column_of))
    for row in instance.rows:
        require(len(row.times) == columns and len(set(row.times.values())) == 1, "the machines are not identical")
        pieces[row.times[0]] += row.quantity
    times = sorted(pieces.keys() - {0})
    unit = gcd(*times) or 1
    return Bins(
        [time // unit for time in times], tuple(pieces[time] for time in times), machines, target // unit, set()
    )


def close_on_bins(state: Bins, step: Json) -> list[Bins]:
    close(state, step)
    state.closed.add((state.machines, *state.left))
    return []


def fillings(state: Bins, step: Json) -> list[Bins]:
    """Each case fills one machine. Once all are closed, the state itself is impossible."""
    require(not state.impossible, "its case is impossible already")
    kind, price = whole(step.get("kind"), len(state.sizes) - 1), state.sizes
    if step.get("prices") is not None:
        price = wholes(step["prices"], len(state.sizes), 2**30)
        whole(dot(price, state.left), 2**30)
    cases = [sorted(wholes(case, len(listed(case)), len(state.sizes) - 1)) for case in listed(step.get("cases"))]
    rests = [tuple(pieces - case.count(own) for own, pieces in enumerate(state.left)) for case in cases]
    require(
        state.left[kind] and all(cases) and all(min(left) >= 0 for left in rests), "it names a piece that is not left"
    )
    require(all(sorted(own) in cases for own in needed_fillings(state, kind, price)), "its cases leave out a filling")
    return [
        *(replace(state, left=left, machines=state.machines - 1) for left in rests),
        replace(state, is_refuted=True),
    ]


def needed_fillings(state: Bins, kind: int, price: list[int]) -> Iterator[list[int]]:
    """After the piece of this kind, the others are taken by falling size."""
    sizes, spare = state.sizes, state.spare
    firsts = packings_of_the_first(list(zip(sizes, price, state.left, strict=True)), state.capacity)
    least_price = dot(price, state.left) - (state.machines - 1) * firsts[-1][-1][1]
    partial_sets = [[kind]] if sizes[kind] <= state.capacity else []
    while partial_sets:
        taken = partial_sets.pop()
        room, lacking = (
            state.capacity - sum(sizes[own] for own in taken),
            least_price - sum(price[own] for own in taken),
        )
        others, last = [sizes[own] for own in taken[1:]], taken[-1] if taken[1:] else len(sizes)
        outside = [own for own, pieces in enumerate(state.left) if pieces > taken.count(own)]
        if is_dominated(others, [sizes[own] for own in outside if own > last], 0):
            continue  # those pieces stay outside, whatever else is taken
        if lacking <= 0 and room <= spare and not is_dominated(others, [sizes[own] for own in outside], room):
            yield taken
        for own in outside:
            if (
                own <= last
                and sizes[own] <= room
                and price[own] + most_price(firsts[own + 1], room - sizes[own]) >= lacking
            ):
                partial_sets.append([*taken, own])


def is_dominated(others: list[int], outside: list[int], room: int) -> bool:
    """Whether a piece from outside could take the place of none of the others, of a smaller one, or of several."""
    several: set[int] = set()
    for place, size in enumerate(others):
        several |= {total + size for total in (*several, *others[:place])}
    return any(
        any(size < piece <= size + room for size in (0, *others)) or any(own <= piece <= own + room for own in several)
        for piece in outside
    )


def cover(state: Bins, _: Json) -> list[Bins]:
    if state.impossible:
        return [state]
    require(sum(state.left) <= 62, "there are too many pieces for a cover")
    pieces = [size for size, count in zip(state.sizes, state.left, strict=True) for _ in range(count)][::-1]
    if sum(pieces) <= state.capacity:
        return [state]
    sets = sets_in_window(pieces, max(1, state.capacity - state.spare), state.capacity)
    return [replace(state, is_refuted=not has_cover(2 ** len(pieces) - 1, state.machines, state.spare, sets))]


def sets_in_window(pieces: list[int], least: int, capacity: int) -> dict[int, int]:
    """What each wastes of the capacity. A set has a bit for each piece, and is made of even pieces and odd ones."""
    halves = [[(0, 0)], [(0, 0)]]
    for place, size in enumerate(pieces):
        halves[place % 2] += adding(halves[place % 2], size, 1 << place, capacity)
    odd, found = sorted(halves[1]), {}
    for load, bits in halves[0]:
        for more, others in odd[bisect_right(odd, (least - 1 - load, inf)) : bisect_right(odd, (capacity - load, inf))]:
            found[bits | others] = capacity - load - more
    return found


def has_cover(left: int, machines: int, spare: int, sets: dict[int, int]) -> bool:
    """If the other machines waste no more than the spare, then what is left fits the last."""
    if not left or machines == 1:
        return True
    first = left & -left
    sets = {bits: waste for bits, waste in sets.items() if bits & left == bits and waste <= spare}
    return any(has_cover(left ^ bits, machines - 1, spare - sets[bits], sets) for bits in sets if bits & first)


# 6. Quantities


@dataclass(frozen=True)
class Kinds:
    quantities: list[int]
    live: list[dict[int, int]]  # by kind: its size on each pool where the pair is live
    rooms: list[list[int]]  # by pool and member
    impossible: bool
    forms: list[dict[Pair, int]] = field(default_factory=list)
    bounds: dict[tuple[int, str], int] = field(default_factory=dict)  # by form, and "at-most" or "at-least"


def kinds(start: Start, step: Json) -> list[Kinds]:
    pools, column_of = pools_of(start, step), start.instance.column_of
    width, amounts = Counter(column_of), Counter[tuple[Pair, ...]]()
    spare = dict.fromkeys(width, start.target)  # by column, like the units and the rooms
    for row in start.instance.rows:
        if sum(width[column] for column in row.times) == 1:
            ((column, time),) = row.times.items()
            spare[column] -= time * row.quantity
        else:
            amounts[tuple(sorted(row.times.items()))] += row.quantity
    table, columns = list(map(dict, amounts)), [{column_of[own] for own in members} for members in pools]
    units = {column: gcd(*(times.get(column, 0) for times in table)) or 1 for column in width}
    rooms, live = {column: spare[column] // units[column] for column in width}, []
    for times in table:
        sizes = {own: time // units[own] for own, time in times.items() if time // units[own] <= rooms[own]}
        fitting = [[sizes[column] for column in own if column in sizes] for own in columns]
        live.append({number: min(own) for number, own in enumerate(fitting) if own})
    by_pool = [[rooms[column_of[own]] for own in members] for members in pools]
    return [Kinds(list(amounts.values()), live, by_pool, min(spare.values()) < 0 or not all(live))]


def form(state: Kinds, step: Json) -> list[Kinds]:
    require(not state.bounds, "a form comes after a split")
    terms = [wholes(term, 3, 2**31, -(2**31)) for term in listed(step.get("terms"))]
    coefficients = {(whole(k, len(state.live) - 1), whole(i, len(state.rooms) - 1)): a for k, i, a in terms}
    require(len(coefficients) == len(terms), "it names a pair twice")
    return [replace(state, forms=[*state.forms, coefficients])]


def split(state: Kinds, step: Json) -> list[Kinds]:
    number = whole(step.get("form"), len(state.forms) - 1)
    return [replace(state, bounds=state.bounds | {(number, side): at}) for side, at in sides_of(step, 2**62, -(2**62))]


def sides_of(step: Json, most: int, least: int) -> list[tuple[str, int]]:
    """The bound that the step gives, and the opposite one."""
    require((step.get("at-most") is None) != (step.get("at-least") is None), "it needs at-most or at-least")
    if step.get("at-least") is None:
        return [("at-most", whole(step["at-most"], most, least)), ("at-least", step["at-most"] + 1)]
    return [("at-least", whole(step["at-least"], most, least)), ("at-most", step["at-least"] - 1)]


def combine(state: Kinds, step: Json) -> list[Kinds]:
    weight, forms = wholes(step.get("weights"), len(state.rooms), 2**62), listed(step.get("forms", []))
    factors = wholes(step.get("factors", []), len(forms), 2**62, -(2**62))
    budget = dot(weight, map(sum, state.rooms))
    costs = [{own: weight[own] * size for own, size in sizes.items()} for sizes in state.live]
    for number, factor in zip(forms, factors, strict=True):
        side = whole(number, len(state.forms) - 1), "at-most" if factor > 0 else "at-least"
        require(side in state.bounds, "it uses a bound that no open case gives")
        budget += factor * state.bounds[side]
        for (kind, own), coefficient in state.forms[number].items():
            if own in costs[kind]:
                costs[kind][own] += factor * coefficient
    if state.impossible:
        return [state]
    least = [min(own.values()) for own in costs]
    slack = budget - dot(state.quantities, least)
    live = [
        {own: size for own, size in sizes.items() if costs[kind][own] <= least[kind] + slack}
        for kind, sizes in enumerate(state.live)
    ]
    return [replace(state, live=live, impossible=slack < 0)]


def kind_prices(state: Kinds, step: Json) -> list[Kinds]:
    price = wholes(step.get("prices"), len(state.live), 2**32)
    total, packed = dot(price, state.quantities), 0
    if state.impossible:
        return [state]
    for own, rooms in enumerate(state.rooms):
        items = [(sizes[own], price[k], state.quantities[k]) for k, sizes in enumerate(state.live) if own in sizes]
        packings = packings_of_the_first(items, max(rooms))[-1]
        packed += sum(most_price(packings, room) for room in rooms)
    return [replace(state, impossible=packed < total)]


def as_runs(content: Any, tables: list[Any], rows: dict[int, int], columns: dict[int, int]) -> list[dict[int, int]]:
    """Past 50 million cells, a digest has the lengths of the runs of equal rows and columns, and then one of each."""
    row_runs = [list(run) for _, run in groupby(rows, lambda row: [table[row] for table in tables])]
    column_runs = [
        list(run) for _, run in groupby(columns, lambda own: [line[own] for table in tables for line in table])
    ]
    content.update(f"runs {len(row_runs)} {len(column_runs)}\n".encode())
    content.update(packed("q", [sum(rows[row] for row in run) for run in row_runs]))
    content.update(packed("q", [sum(columns[column] for column in run) for run in column_runs]))
    return [{run[0]: 1 for run in runs} for runs in (row_runs, column_runs)]


def packed(form: str, values: list[Any]) -> bytes:
    return struct.pack(f"<{len(values)}{form}", *values)


# 7. Ready times


def way_down(given: Instance, instance: Instance, certificate: Json) -> tuple[Instance, int] | None:
    """A plain instance, and the bound to prove for it. None if the bound holds at once."""
    has_conditions, bound, offsets = (
        has_rules(given) or any(given.ready) or bool(given.capacities),
        certificate["bound"],
        [],
    )
    keys = ("offset", 2, has_conditions), ("task-offset", 4, has_rules(given)), ("level", 7, bool(given.capacities))
    for key, since, is_due in keys:
        require((certificate.get(key) is not None) == is_due, f"its {key!r} is missing, or is of no use here")
        require(not is_due or certificate["version"] >= since, f"this instance needs version {since} or later")
        offsets.append(whole(certificate[key], 2**60) if is_due else 0)
    is_merged = whole(certificate["merged"], 1) if certificate.get("merged") is not None else None
    require(is_merged is None or (has_setups(given) and certificate["version"] >= 7), "its 'merged' is of no use here")
    while has_conditions:
        if holds_at_once(instance, bound):
            return None
        if instance.capacities:
            instance = capacities_as_ready_times(instance, whole(offsets[2], bound - 1))
        elif has_bundles(instance):
            instance = bundles_as_pieces(instance)
        elif has_setups(instance) and setups_are_lone(instance):
            instance = setups_as_times(instance)
        elif has_pins(instance) and not has_setups(instance) and free_rows(instance):
            instance = pins_as_ready_times(instance)
        elif has_pins(instance):
            instance = pins_as_rows(one_column_each(instance))
        elif any(instance.ready):
            instance, bound = ready_times_as_blockers(instance, bound, offsets[0]), bound + offsets[0]
        elif has_caps(instance) and sum(places(instance, bound - 1)) < tasks_of(instance):
            return None
        elif has_caps(instance) and offsets[1]:
            instance, bound = caps_as_times(instance, bound, offsets[1])
        elif is_merged and has_setups(instance) and not has_caps(instance):
            return equal_rows_merged(instance), bound
        else:
            break
        has_conditions = has_rules(instance) or any(instance.ready)
    return instance, bound


def equal_rows_merged(instance: Instance) -> Instance:
    rows: dict[object, Row] = {}
    for row in instance.rows:
        key = row.group, row.counts_as, *sorted(row.times.items())
        rows[key] = replace(row, quantity=row.quantity + (rows[key].quantity if key in rows else 0))
    return replace(instance, rows=list(rows.values()))


def holds_at_once(instance: Instance, bound: int) -> bool:
    earliest = dict(sorted(zip(instance.column_of, instance.ready, strict=True), reverse=True))
    alone = [min(earliest[own] + row.setup(own) + time for own, time in row.times.items()) for row in instance.rows]
    pinned = Counter({(at, own): pieces for at, row in enumerate(instance.rows) for own, pieces in row.pins.items()})
    return max(*alone, makespan(instance, pinned)) >= bound


def ready_times_as_blockers(instance: Instance, bound: int, offset: int) -> Instance:
    require(not (offset and has_rules(instance)), "with setups or caps, its 'offset' must be 0")
    kept = [machine for machine in instance.machines if instance.ready[machine] < bound]
    plain = on_machines(instance, kept, are_apart=not offset and any(instance.ready[own] for own in kept))
    times_of, blockers = {column: plain.column(column) for column in set(plain.column_of)}, []
    for column, wait in zip(plain.column_of, plain.ready, strict=True):
        if wait + offset:
            homes = [other for other in times_of if other == column or (offset and times_of[other] == times_of[column])]
            blockers.append(Row(dict.fromkeys(homes, wait + offset), 1, object(), counts_as=0))
    return replace(plain, rows=plain.rows + blockers, ready=[0] * len(kept))


def on_machines(instance: Instance, kept: list[int], are_apart: bool) -> Instance:
    """Only these. If they `are_apart`, each has a column of its own."""
    sources = [instance.column_of[machine] for machine in kept]
    columns = sources if are_apart else list(dict.fromkeys(sources))
    rows = [
        replace(row, times={new: row.times[old] for new, old in enumerate(columns) if old in row.times})
        for row in instance.rows
    ]
    rows = [replace(row, setups=(*map(row.setup, kept),)) if len(row.setups) > 1 else row for row in rows]
    column_of = list(range(len(kept))) if are_apart else list(map(columns.index, sources))
    return Instance(rows, column_of, [instance.ready[own] for own in kept], [instance.caps[own] for own in kept])


def one_column_each(instance: Instance) -> Instance:
    return on_machines(instance, list(instance.machines), are_apart=True)


def conditions_in_a_digest(ticks: Instance, floats: Instance | None) -> bytes:
    given, content = floats or ticks, b""
    if any(given.ready):
        content += b"ready\n" + packed("q", ticks.ready) + packed("d", given.ready if floats else [])
    if has_rules(given):
        pins = [(place, *pin) for place, row in enumerate(given.rows) for pin in row.pins.items()]
        firsts = [members[0] for members in groups_of(given)]
        numbers, pieces = {given.rows[first].group: number for number, first in enumerate(firsts)}, given.pieces
        kept_whole, width = has_bundles(given) * (1 if given.together else 2), len(given.rows[0].setups)
        content += f"rules {len(given.rows)} {kept_whole} {len(pins)}{f' {width}' * (width > 1)}\n".encode()
        content += packed("q", [row.quantity for row in given.rows] + [numbers[row.group] for row in given.rows])
        content += packed("q", [setup for first in firsts for setup in ticks.rows[first].setups])
        content += packed("q", [own for pin in pins for own in pin])
        content += packed("q", [cap if cap < pieces else NO_CAP for cap in given.caps])
        content += packed("d", [setup for first in firsts for setup in given.rows[first].setups] if floats else [])
    if ticks.capacities:
        content += b"capacity\n" + packed("q", [ticks.capacities.get(own, 2**61) for own in ticks.machines])
    return content


# 8. Rules


def with_rules(instance: Instance, document: Json) -> Instance:
    """The keys of version 4. From version 5 on, orders may be whole, and setups may differ by machine."""
    row_of, machine_of, size = names_of(document["tasks"]), names_of(document["machines"]), len(instance.rows)
    groups, setups = listed(document["group"], size), [[own] for own in listed(document["setup"], size)]
    if document["version"] > 4 and isinstance(setups[0][0], list):
        require(len(set(instance.column_of)) == len(machine_of), "machines with setups of their own share a column")
        setups = [listed(own, len(machine_of)) for (own,) in setups]
    require(all(own is None or (type(own) is str and own) for own in groups), "a group is neither a name nor null")
    together, whole_orders = document["together"], document.get("whole", False)
    require(type(together) is type(whole_orders) is bool, "'together' or 'whole' is neither true nor false")
    pins, named = [Counter[int]() for _ in range(size)], set[str]()
    for task, machine, pieces in (listed(pin, 3) for pin in listed(document["pin"])):
        if task not in row_of:
            require(pieces == 1 and task not in named, f"the piece {task!r:.40} is pinned more than once")
            named.add(task)
        at = row_of[task] if task in row_of else piece_named(task, row_of, instance)[0]
        pins[at][machine_of[machine]] += whole(pieces, 10**9, 1)
    rows = [
        replace(row, group=groups[at] or at, setups=(*map(time_of, setups[at]),), pins=dict(sorted(pins[at].items())))
        for at, row in enumerate(instance.rows)
    ]
    require(
        len({(row.group, row.setups) for row in rows}) == len({row.group for row in rows}), "a group has two setups"
    )
    caps = [NO_CAP if cap is None else whole(cap, NO_CAP) for cap in listed(document["max_tasks"], len(machine_of))]
    instance = replace(instance, rows=rows, caps=caps, together=together, whole=whole_orders)
    for row in bundles_as_pieces(instance).rows if together or whole_orders else rows:
        homes = {instance.column_of[machine] for machine in row.pins}
        require(
            row.times and homes <= row.times.keys(), "a task or a group has no machine, or is pinned to a wrong one"
        )
        require(sum(row.pins.values()) <= row.quantity, "more is pinned than there is")
    require(all(sum(row.pins.values()) <= row.quantity for row in rows), "more is pinned than there is")
    # A rule that binds none of these rows must not bind rows that are added later, such as a cap's padding.
    return instance if has_bundles(instance) else replace(instance, together=False, whole=False)


def require_rules_kept(instance: Instance, lots: Counter[Pair]) -> None:
    tasks, homes = Counter[int](), set[tuple[object, int]]()
    for (at, machine), pieces in lots.items():
        tasks[machine] += pieces
        homes.add((instance.rows[at].group if instance.together else at, machine))
    for at, row in enumerate(instance.rows):
        require(all(lots[at, own] >= due for own, due in row.pins.items()), f"it breaks a pin of task {at + 1}")
    require(all(tasks[own] <= instance.caps[own] for own in tasks), "the schedule breaks a cap")
    require(
        not has_bundles(instance) or len(homes) == len(bundles_of(instance)), "the schedule splits a group or an order"
    )


def groups_of(instance: Instance) -> list[list[int]]:
    """The rows of each, in the order of their first row."""
    members: dict[object, list[int]] = {}
    for place, row in enumerate(instance.rows):
        members.setdefault(row.group, []).append(place)
    return list(members.values())


def tasks_of(instance: Instance) -> int:
    return sum(row.quantity * row.counts_as for row in instance.rows)


def bundles_of(instance: Instance) -> list[list[int]]:
    """The rows of each thing that must stay on one machine, where anything must."""
    return groups_of(instance) if instance.together else [[place] for place in range(len(instance.rows))]


def has_bundles(instance: Instance) -> bool:
    return (instance.together or instance.whole) and instance.pieces > len(bundles_of(instance))


def has_setups(instance: Instance) -> bool:
    return any(any(row.setups) for row in instance.rows)


def has_pins(instance: Instance) -> bool:
    return any(row.pins for row in instance.rows)


def has_caps(instance: Instance) -> bool:
    return min(instance.caps) < tasks_of(instance)


def has_rules(instance: Instance) -> bool:
    return has_bundles(instance) or has_setups(instance) or has_pins(instance) or has_caps(instance)


def bundles_as_pieces(instance: Instance) -> Instance:
    pieces = []
    for members in bundles_of(instance):
        rows = [instance.rows[place] for place in members]
        able = [own for own in rows[0].times if all(own in row.times for row in rows)]
        times = {own: sum(row.times[own] * row.quantity for row in rows) for own in able}
        tasks, pins = sum(row.counts_as * row.quantity for row in rows), {own: 1 for row in rows for own in row.pins}
        pieces.append(Row(times, 1, rows[0].group, rows[0].setups, tasks, pins))
    return replace(instance, rows=pieces, together=False, whole=False)


def setups_are_lone(instance: Instance) -> bool:
    with_setups = [row for row in instance.rows if any(row.setups)]
    return sum(row.quantity for row in with_setups) == len({row.group for row in with_setups})


def setups_as_times(instance: Instance) -> Instance:
    rows = [
        replace(row, times={own: time + row.setup(own) for own, time in row.times.items()}, setups=(0,))
        for row in instance.rows
    ]
    return replace(instance, rows=rows)


def free_rows(instance: Instance) -> list[Row]:
    rows = [replace(row, quantity=row.quantity - sum(row.pins.values()), pins={}) for row in instance.rows]
    return [row for row in rows if row.quantity > 0]


def pins_as_ready_times(instance: Instance) -> Instance:
    ready, caps = list(instance.ready), list(instance.caps)
    for row in instance.rows:
        for machine, pieces in row.pins.items():
            ready[machine] += pieces * row.times[instance.column_of[machine]]
            caps[machine] -= pieces * row.counts_as
    return Instance(free_rows(instance), instance.column_of, ready, caps)


def pins_as_rows(instance: Instance) -> Instance:
    """Each machine has a column of its own here."""
    pinned = [
        replace(row, times={machine: row.times[machine]}, quantity=pieces, pins={})
        for row in instance.rows
        for machine, pieces in row.pins.items()
    ]
    return replace(instance, rows=free_rows(instance) + pinned)


def places(instance: Instance, target: int) -> list[int]:
    """By machine: its cap, or the most tasks that end by the target if that is less."""
    most = {}
    for column in set(instance.column_of):
        rows, room, most[column] = [row for row in instance.rows if row.counts_as and column in row.times], target, 0
        for time, count in sorted((row.times[column] // row.counts_as, row.counts_as * row.quantity) for row in rows):
            taken = min(count, room // time) if time else count
            room, most[column] = room - taken * time, most[column] + taken
    return [min(cap, most[column]) for cap, column in zip(instance.caps, instance.column_of, strict=True)]


def caps_as_times(instance: Instance, bound: int, offset: int) -> tuple[Instance, int]:
    require(offset >= bound, "its 'task-offset' is below the bound")
    most, tasks = max(places(instance, offset - 1)), tasks_of(instance)
    whole(offset * max(most * len(instance.machines), tasks), 2**60 - 1)
    instance = one_column_each(instance) if min(instance.caps) < most else instance
    rows = [
        replace(row, times={own: time + row.counts_as * offset for own, time in row.times.items()})
        for row in instance.rows
    ]
    padding = [({machine}, most - cap) for machine, cap in enumerate(instance.caps)]
    padding.append((set(instance.column_of), sum(min(cap, most) for cap in instance.caps) - tasks))
    rows += [Row(dict.fromkeys(homes, offset), count, object(), counts_as=0) for homes, count in padding if count > 0]
    return replace(instance, rows=rows, caps=[NO_CAP] * len(instance.caps)), bound + most * offset


# 9. Proofs with setups and caps. Each machine has a column of its own here.


@dataclass(frozen=True)
class Lots:
    instance: Instance
    target: int
    groups: list[list[int]]  # the rows of each
    placed: dict[Pair, int]  # by row and machine, for the allowed pairs, like the next
    more: dict[Pair, int]
    paid: frozenset[Pair] = frozenset()  # groups and machines
    impossible: bool = False
    budget: int | None = None  # in a proof of cost. The instance's capacities are then the rooms
    by_piece: bool = False

    def pairs(self, machine: int, group: int) -> list[tuple[Pair, Row]]:
        return [((k, machine), self.instance.rows[k]) for k in self.groups[group] if (k, machine) in self.more]

    def unpaid(self, machine: int, group: int) -> int:
        return 0 if (group, machine) in self.paid else self.instance.rows[self.groups[group][0]].setup(machine)

    def left(self) -> tuple[list[int], list[int], list[int]]:
        """The room and the places of each machine, and the rest of each row."""
        rows, tasks = self.instance.rows, tasks_of(self.instance)
        rooms = [self.instance.capacities.get(own, self.target) for own in self.instance.machines]
        rests = [row.quantity for row in rows]
        seats = [min(cap, tasks) for cap in self.instance.caps]
        for (k, machine), pieces in self.placed.items():
            rooms[machine] -= pieces * rows[k].times[machine]
            seats[machine] -= pieces * rows[k].counts_as
            rests[k] -= pieces
        for group, machine in self.paid:
            rooms[machine] -= rows[self.groups[group][0]].setup(machine)
        return rooms, seats, rests

    def everywhere(self) -> list[Pair]:
        return [(machine, group) for machine in self.instance.machines for group in range(len(self.groups))]


def start_with_setups(instance: Instance, target: int, steps: list[Any], budget: int | None = None) -> Lots:
    if by_piece := bool(steps) and isinstance(steps[0], dict) and steps[0].get("by-piece") is True:
        whole(instance.pieces * len(instance.machines), 2**26)
        instance = replace(
            instance, rows=[replace(row, quantity=1) for row in instance.rows for _ in range(row.quantity)]
        )
    more = {(k, machine): row.quantity for k, row in enumerate(instance.rows) for machine in row.times}
    state = Lots(instance, target, groups_of(instance), dict.fromkeys(more, 0), more, budget=budget, by_piece=by_piece)
    return after_rounds(state)


def after_rounds(state: Lots) -> Lots:
    round_number = 0
    while not state.impossible:
        round_number += 1
        begun = {(g, own) for own, g in state.everywhere() if any(state.placed[at] for at, _ in state.pairs(own, g))}
        state = replace(state, paid=state.paid | begun)
        (rooms, seats, rests), more = state.left(), {}
        spare = [-rest for rest in rests]
        for machine, group in state.everywhere():
            room = rooms[machine] - state.unpaid(machine, group)
            for at, row in state.pairs(machine, group):
                by_time, by_count = fitting(room, row.times[machine]), fitting(seats[machine], row.counts_as)
                more[at] = min(state.more[at], rests[at[0]], by_time, by_count)
                spare[at[0]] += more[at]
        state = replace(state, more=more, impossible=min(*rooms, *seats, *rests, *spare, unspent(state)) < 0)
        state = replace(state, impossible=state.impossible or is_the_rest_too_dear(state, rests))
        forced = {at: pieces - spare[at[0]] for at, pieces in more.items() if pieces > spare[at[0]]}
        if (round_number == 8 and not state.by_piece) or not forced:
            break
        state = placing(state, forced)
    return state


def fitting(room: int, size: int) -> int:
    return 0 if room < 0 else room // size if size else NO_CAP


def placing(state: Lots, pieces: dict[Pair, int]) -> Lots:
    placed = state.placed | {at: state.placed[at] + count for at, count in pieces.items()}
    return replace(state, placed=placed, more=state.more | {at: state.more[at] - count for at, count in pieces.items()})


def split_count(state: Lots, step: Json) -> list[Lots]:
    instance = state.instance
    at = whole(step.get("kind"), len(instance.rows) - 1), whole(step.get("machine"), len(instance.caps) - 1)
    placed, more, cases = state.placed.get(at, 0), state.more.get(at, 0), []
    for side, pieces in sides_of(step, 2**40, 0):
        if pieces < placed if side == "at-most" else pieces > placed + more:
            cases.append(replace(state, impossible=True))
        elif side == "at-most":
            cases.append(replace(state, more=state.more | {at: pieces - placed}) if pieces < placed + more else state)
        else:
            cases.append(placing(state, {at: pieces - placed}) if pieces > placed else state)
    return list(map(after_rounds, cases))


def split_setup(state: Lots, step: Json) -> list[Lots]:
    group = whole(step.get("group"), len(state.groups) - 1)
    machine = whole(step.get("machine"), len(state.instance.caps) - 1)
    require(type(step.get("paid")) is bool, "paid is neither true nor false")
    paying = replace(state, paid=state.paid | {(group, machine)})
    idle = replace(state, more=state.more | {at: 0 for at, _ in state.pairs(machine, group)})
    idle = replace(idle, impossible=state.impossible or (group, machine) in state.paid)
    return list(map(after_rounds, [paying, idle] if step["paid"] else [idle, paying]))


def earnings(state: Lots, step: Json, most: int) -> tuple[list[int], list[int], int]:
    """The prices, the bonuses, and E: the least that a schedule earns."""
    rows, needed = state.instance.rows, []
    price, bonus = (
        wholes(step.get("prices"), len(rows), most),
        wholes_or_zeros(step, "bonuses", len(state.groups), most),
    )
    for members in state.groups:
        work = sum(min(rows[k].times.values()) * rows[k].quantity for k in members)
        setup = min(rows[k].setup(machine) for k in members for machine in rows[k].times)
        needed.append(max(1, rounded_up(work, max(1, state.target - setup))))
    return price, bonus, dot(price, state.left()[2]) + dot(bonus, needed)


def wholes_or_zeros(step: Json, key: str, count: int, most: int) -> list[int]:
    return [0] * count if step.get(key) is None else wholes(step[key], count, most)


def setup_weights(state: Lots, step: Json) -> list[Lots]:
    most, cost_weight = (2**62, 0) if state.budget is None else (MOST_WITH_COSTS, cost_weight_of(step)[0])
    weight = wholes(step.get("weights"), len(state.instance.caps), most)
    cap_weight = wholes_or_zeros(step, "cap-weights", len(weight), most)
    price, bonus, due = earnings(state, step, most)
    if state.impossible:
        return [state]
    (rooms, seats, _), margins, gains = state.left(), {}, {}
    for machine, group in state.everywhere():
        gains[machine, group] = bonus[group] - weight[machine] * state.unpaid(machine, group)
        gains[machine, group] -= cost_weight * setup_cost(state, group, machine) * ((group, machine) not in state.paid)
        for at, row in state.pairs(machine, group):
            margins[at] = price[at[0]] - weight[machine] * row.times[machine] - cap_weight[machine] * row.counts_as
            margins[at] -= cost_weight and cost_weight * row.costs[machine]
            gains[machine, group] += state.more[at] * max(0, margins[at])
    surplus = dot(weight, rooms) + dot(cap_weight, seats) + sum(max(0, gain) for gain in gains.values()) - due
    surplus += cost_weight * unspent(state)
    if surplus < 0:
        return [replace(state, impossible=True)]
    return [after_rounds(narrowed(state, margins, gains, surplus) if surplus < 2**62 else state)]


def narrowed(state: Lots, margins: dict[Pair, int], gains: dict[Pair, int], surplus: int) -> Lots:
    more, forced = dict(state.more), {}
    for (machine, group), gain in gains.items():
        spare = surplus + min(0, gain)
        for at, _ in state.pairs(machine, group):
            more[at] = min(more[at], fitting(spare, max(0, -margins[at])))
            if (group, machine) in state.paid and margins[at] > 0:
                forced[at] = max(0, more[at] - surplus // margins[at])
    paid = state.paid | {(group, machine) for (machine, group), gain in gains.items() if gain > surplus}
    return placing(replace(state, more=more, paid=paid), forced)


def setup_prices(state: Lots, step: Json) -> list[Lots]:
    rows, machines, cells = state.instance.rows, state.instance.machines, whole(step.get("cells"), 2**20, 1)
    weight, shift = cost_weight_of(step) if state.by_piece and state.budget is not None else (0, 0)
    price, bonus, due = earnings(state, step, MOST_WITH_COSTS if weight else 2**30)
    drop = listed(step["drop"]) if state.by_piece and step.get("drop") is not None else []
    drop = [(whole(k, len(rows) - 1), whole(own, len(machines) - 1)) for k, own in (listed(own, 2) for own in drop)]
    if state.impossible:
        return [state]

    def charge(cost: int) -> int:
        return weight * cost >> shift

    knapsacks = [KnapsackWithSetups(state, machine, price, bonus, charge, cells) for machine in machines]
    due += sum(pieces * charge(rows[k].costs.get(own, 0)) for (k, own), pieces in state.placed.items())
    due += sum(charge(setup_cost(state, *paid)) for paid in state.paid) - charge(state.budget or 0)
    if (surplus := sum(knapsack.best for knapsack in knapsacks) - due) < 0:
        return [replace(state, impossible=True)]
    for task, machine in drop:
        require(not state.placed.get((task, machine)), "it drops the pair of a placed task")
        if state.more.get((task, machine)):
            live = [own for own in machines if state.more.get((task, own))]
            loss = sum(knapsacks[own].loss(task, is_taken=own == machine) for own in live)
            require(loss > surplus, "the prices do not justify a dropped pair")
    return [after_rounds(replace(state, more=state.more | {at: 0 for at in drop if at in state.more}))]


class KnapsackWithSetups:
    def __init__(
        self, state: Lots, machine: int, price: list[int], bonus: list[int], charge: Callable[[int], int], cells: int
    ) -> None:
        times = [time for row in state.instance.rows for time in (row.times.get(machine, 0), row.setup(machine))]
        unit = (state.by_piece and gcd(*times)) or 1
        shift = halvings(room := state.left()[0][machine] // unit, cells)
        self.capacity, self.groups = room >> shift, list[tuple[int, int, dict[int, tuple[int, int, int]]]]()
        for group in range(len(state.groups)):  # its setup's size and gain; and by row a size, a price and the pieces
            gain = bonus[group] - charge(setup_cost(state, group, machine)) * ((group, machine) not in state.paid)
            items = {
                at[0]: (row.times[machine] // unit >> shift, price[at[0]] - charge(row.costs.get(machine, 0)), more)
                for at, row in state.pairs(machine, group)
                if (more := state.more[at])
            }
            self.groups.append((state.unpaid(machine, group) // unit >> shift, gain, items))
        self.firsts = self.of_the_first(self.groups)
        self.lasts: list[Packings] = []
        self.best = self.firsts[-1][-1][1]

    def of_the_first(self, groups: list[Any]) -> list[Packings]:
        """Entry k is for the first k groups."""
        lists = [[(0, 0)]]
        for size, gain, items in groups:
            lists.append(best_of(lists[-1] + self.set_up(lists[-1], size, gain, items.values())))
        return lists

    def set_up(self, packings: Packings, size: int, gain: int, items: Iterable[tuple[int, int, int]]) -> Packings:
        packings = adding(packings, size, gain, self.capacity)
        for own_size, price, pieces in items:
            packings = with_pieces(packings, own_size, price, self.capacity, pieces)
        return packings

    def loss(self, task: int, is_taken: bool) -> int:
        """K less the most price with this row's one piece, or without it."""
        self.lasts = self.lasts or self.of_the_first(self.groups[::-1])
        place = next(place for place, (_, _, items) in enumerate(self.groups) if task in items)
        (size, gain, items), later = self.groups[place], self.lasts[len(self.groups) - 1 - place]
        earlier = self.set_up(self.firsts[place], size, gain, [own for row, own in items.items() if row != task])
        earlier = adding(earlier, *items[task][:2], self.capacity) if is_taken else earlier + self.firsts[place]
        return self.best - max(worth + most_price(later, self.capacity - used) for used, worth in earlier)


# 10. Rounded times


def rounded(given: Instance, certificate: Json, tick: Fraction) -> tuple[Instance, bool]:
    """The instance in ticks that stand for less than its times, and whether it could have been held exactly."""
    other = "it is for another instance: its tick or its digest does not suit this one"
    times, unit, latest = given.all_times(), unit_of(given), max(given.ready)
    slowest = sum(max(row.times.values()) * row.quantity for row in given.rows)
    setups = sum(max(given.rows[members[0]].setups) for members in groups_of(given))
    has_few_digits = unit >= Fraction(1, 10**22) and max(times) < 10**15 * unit
    is_exact = (has_few_digits or {type(time) for time in times} == {int}) and (
        slowest + latest + setups * len(given.machines) <= 10**18 * unit
    )
    may_be_coarse = has_caps(given) and certificate["version"] < 6  # as version 0.3 held it under a cap
    require(may_be_coarse or not is_exact, other)
    if re.fullmatch("10*|1/10*", str(tick)):
        require(may_be_coarse or 10**6 * tick <= slowest + (latest + setups) * given.pieces, other)
    else:  # small fractions
        require(((1 - Fraction(1, 2**50)) / tick).denominator == 1, other)
        require(all(time % tick <= time / 2**48 for time in times), other)
    held = {time: rounded_down(time, tick) for time in times}
    for longest in cuts(given, certificate, tick):
        ticks = given.with_times({time: min(own, longest) for time, own in held.items()}.__getitem__)
        ticks = with_capacities_in(tick, ticks)
        if digest(ticks, given, tick) == certificate.get("digest"):
            require(all(min(row.times.values()) < longest for row in ticks.rows), other)
            return ticks, is_exact
    raise RefusedError(other)


def rounded_down(time: Any, tick: Fraction) -> int:
    """Never more than time / tick, so a bound in ticks holds for the times as given."""
    near = float(time)
    ticks = min(time // tick, Fraction(repr(near)) // tick)
    if ticks >= 10**15 and tick.numerator == 1 and tick.denominator <= 10**22:  # where floats may give a little less
        digits = float(round(near * tick.denominator))
        digits -= digits / tick.denominator > near
        ticks = min(ticks, int(digits if digits < 2**53 else digits * (1 - 2**-50)))
    return ticks


def cuts(given: Instance, certificate: Json, tick: Fraction) -> list[int]:
    """The most ticks that a time may have been held as. The digest shows which of these it was."""
    if certificate.get("longest") is not None:
        require(certificate["version"] >= 6, "its version lacks the key 'longest'")
        return [whole(certificate["longest"], 2**60, 1)]
    earliest = dict(sorted(zip(given.column_of, map(float, given.ready), strict=True), reverse=True))
    ends = [min(float(time) + earliest[own] for own, time in row.times.items()) * row.quantity for row in given.rows]
    twice_the_ends = 2 * Fraction(sum(ends) + 2 * min(earliest.values())) // tick
    return [2**60, 2**60 // (given.pieces + any(given.ready)), min(twice_the_ends, 2**60)]


# 11. Capacities and costs

MOST_WITH_COSTS = 2**256
STEPS_ON_PAIRS_WITH_COSTS = ("weights", "prices", "exact-prices", "assume", "close")


def with_costs(instance: Instance, document: Json) -> Instance:
    """The keys of version 5. With no costs at all, the cost is the total time."""
    size, rows = len(instance.machines), instance.rows
    capacities = enumerate(listed(document.get("capacity", [None] * size), size))
    rates = listed(document.get("cost_rate", [0 if "cost" in document else 1] * size), size)
    if "cost" in document:
        rows = [
            replace(
                row,
                costs={own: time_of(cells[own]) for own in instance.machines if instance.column_of[own] in row.times},
            )
            for row, cells in zip(rows, (listed(own, size) for own in listed(document["cost"], len(rows))), strict=True)
        ]
    given = {machine: time_of(most) for machine, most in capacities if most is not None}
    return replace(instance, rows=rows, capacities=given, rates=list(map(time_of, rates)))


def with_capacities_in(tick: Fraction, instance: Instance) -> Instance:
    return replace(instance, capacities={own: min(most // tick, 2**61) for own, most in instance.capacities.items()})


def capacities_as_ready_times(instance: Instance, level: int) -> Instance:
    ready = [max(time, level - instance.capacities.get(own, level)) for own, time in enumerate(instance.ready)]
    return replace(instance, ready=ready, capacities={})


def work_of(instance: Instance, lots: Counter[Pair]) -> Counter[int]:
    """By machine, setups included."""
    work = Counter[int]()
    for (place, machine), pieces in lots.items():
        work[machine] += pieces * instance.rows[place].times[instance.column_of[machine]]
    for _, setup, machine in {(instance.rows[at].group, instance.rows[at].setup(own), own) for at, own in lots}:
        work[machine] += setup
    return work


def require_in_time(given: Instance, lots: Counter[Pair], certificate: Json, is_exact: bool) -> None:
    """Where times are rounded, a sum may be over by the last bits of a float."""
    leeway, work = 1 if is_exact else 1 + Fraction(1, 2**50), work_of(given, lots)
    require(all(work[own] <= most * leeway for own, most in given.capacities.items()), "the schedule breaks a capacity")
    deadline = deadline_of(certificate)
    require(deadline is None or makespan(given, lots) <= deadline * leeway, "the schedule ends after the deadline")


def deadline_of(certificate: Json) -> Fraction | None:
    if certificate.get("cost-tick") is None or (deadline := certificate.get("deadline")) is None:
        return None
    return fraction_of(deadline) if deadline != "0" else Fraction()


def fraction_of(text: Any) -> Fraction:
    require(re.fullmatch(r"[1-9][0-9]{0,150}(/[1-9][0-9]{0,150})?", text), f"{text!r:.40} is no fraction above 0")
    return Fraction(text)


def claim_of_cost(certificate: Json) -> str:
    deadline = deadline_of(certificate)
    return ("" if deadline is None else f"that ends by {shown(deadline)} ") + "costs less than"


def cost_of(given: Instance, lots: Counter[Pair]) -> Fraction:
    own = sum(pieces * given.rows[place].costs.get(machine, 0) for (place, machine), pieces in lots.items())
    return Fraction(own + sum(given.rates[machine] * work for machine, work in work_of(given, lots).items()))


def are_costs_exact(given: Instance, are_times_exact: bool) -> bool:
    """Whether whole numbers surely hold them all. If not, a millionth of the cost is allowed for rounding."""
    if any(given.rates) and not are_times_exact:
        return False
    costs, unit = [cost for row in given.rows for cost in row.costs.values()], unit_of(given)
    denominator = lcm(*(Fraction(own).denominator for own in (*costs, *(rate * unit for rate in given.rates))))
    dearest = max(costs, default=0) + max(given.rates) * max(given.all_times())
    return bool(2 * given.pieces * dearest * denominator <= 10**18)


def check_cost(given: Instance, ticks: Instance, certificate: Json) -> Fraction:
    """Any cost tick is sound, since all is rounded down to it. Gives the bound as a cost."""
    require(certificate["version"] >= 7, "its version lacks the key 'cost-tick'")
    require(
        all(certificate.get(key) is None for key in ("offset", "task-offset", "level", "merged")),
        "it has a key of no use",
    )
    tick, cost_tick, steps = Fraction(certificate["tick"]), fraction_of(certificate["cost-tick"]), certificate["steps"]
    instance = with_costs_in_ticks(ticks, [rate * tick / cost_tick for rate in given.rates], cost_tick)
    deadline = deadline_of(certificate)
    latest = 2**62 if deadline is None else min(deadline // tick, 2**61)
    instance = within(
        instance, [min(ticks.capacities.get(own, 2**61), latest - ticks.ready[own]) for own in ticks.machines]
    )
    unit = gcd(*(cost for row in instance.rows for own in (row.costs, row.setup_costs) for cost in own.values())) or 1
    instance = replace(instance, rows=[with_costs_changed(row, lambda cost: cost // unit) for row in instance.rows])
    rows, budget = instance.rows, (certificate["bound"] - 1) // unit
    if all(row.times for row in rows) and sum(min(row.costs.values()) * row.quantity for row in rows) <= budget:
        if steps and VERSION_OF.get(name_of(steps[0])) == 4:
            follow(start_with_setups(instance, max(instance.capacities.values()), steps, budget), steps)
        else:
            require(all(name_of(step) in STEPS_ON_PAIRS_WITH_COSTS for step in steps), "a step is not for costs")
            follow(start_with_costs(instance, budget), steps)
    return certificate["bound"] * cost_tick


def with_costs_changed(row: Row, change: Callable[[int], int]) -> Row:
    costs, setup_costs = ({own: change(cost) for own, cost in held.items()} for held in (row.costs, row.setup_costs))
    return replace(row, costs=costs, setup_costs=setup_costs)


def with_costs_in_ticks(ticks: Instance, rates: list[Fraction], cost_tick: Fraction) -> Instance:
    """With a column for each machine, and with bundles, lone setups and pins taken away."""
    instance = replace(one_column_each(ticks), together=ticks.together, whole=ticks.whole)
    most, rows = 2**60 // (2 * ticks.pieces), []
    for row in instance.rows:
        costs = {own: row.costs.get(own, 0) // cost_tick + rates[own] * time // 1 for own, time in row.times.items()}
        setup_costs = {own: rate * row.setup(own) // 1 for own, rate in enumerate(rates)}
        rows.append(
            with_costs_changed(replace(row, costs=costs, setup_costs=setup_costs), lambda cost: min(cost, most))
        )
    instance = replace(instance, rows=rows)
    if has_bundles(instance):
        members = [[rows[at] for at in own] for own in bundles_of(instance)]
        instance = bundles_as_pieces(instance)
        rows = [
            replace(piece, costs={at: sum(row.costs[at] * row.quantity for row in own) for at in piece.times},
                    setup_costs=own[0].setup_costs)
            for piece, own in zip(instance.rows, members, strict=True)
        ]  # fmt: skip
        instance = replace(instance, rows=rows)
    if has_setups(instance) and setups_are_lone(instance):
        costs_of = [{own: cost + row.setup_costs[own] for own, cost in row.costs.items()} for row in instance.rows]
        rows = [replace(row, costs=own, setup_costs={}) for row, own in zip(instance.rows, costs_of, strict=True)]
        instance = setups_as_times(replace(instance, rows=rows))
    return pins_as_rows(instance)


def within(instance: Instance, rooms: list[int]) -> Instance:
    """The rooms become its capacities. A machine that is not ready by the deadline runs nothing."""
    rows = []
    for row in instance.rows:
        times = {own: time for own, time in row.times.items() if rooms[own] >= 0}
        rows.append(replace(row, times=times, costs={own: row.costs[own] for own in times}))
    firsts = [rows[members[0]] for members in groups_of(instance)]
    most = [
        whole(sum(row.times.get(own, 0) * row.quantity for row in rows), 2**60) + sum(row.setup(own) for row in firsts)
        for own in instance.machines
    ]
    return replace(
        instance, rows=rows, capacities={own: max(0, min(rooms[own], most[own])) for own in instance.machines}
    )


def start_with_costs(instance: Instance, budget: int) -> Pairs:
    """It takes no notice of setups or caps."""
    rooms, pieces = instance.capacities, [row for row in instance.rows for _ in range(row.quantity)]
    units = [gcd(*(row.times.get(own, 0) for row in instance.rows)) or 1 for own in instance.machines]
    live = [{own: time for own, time in row.times.items() if time <= rooms[own]} for row in pieces]
    limits = [rooms[own] // unit * unit for own, unit in enumerate(units)]
    return settled(Pairs(live, units, limits, 0, False, costs=[row.costs for row in pieces], budget=budget))


def is_too_dear(state: Pairs) -> bool:
    cheapest = (min(costs[own] for own in times) for costs, times in zip(state.costs, state.live, strict=False))
    return sum(cheapest) > state.budget


def cost_weight_of(step: Json) -> tuple[int, int]:
    weight, shift = (0 if step.get(key) is None else step[key] for key in ("cost-weight", "cost-shift"))
    return whole(weight, MOST_WITH_COSTS), whole(shift, 120)


def charges(state: Pairs, step: Json) -> tuple[Callable[..., int], int]:
    """What a step charges for the cost of a pair, and what it allows for the budget. Without costs, both are 0."""
    if not state.costs:
        return lambda task, machine: 0, 0
    weight, shift = cost_weight_of(step)
    shift *= step["step"] != "weights"
    return lambda task, machine: weight * state.costs[task][machine] >> shift, weight * state.budget >> shift


def setup_cost(state: Lots, group: int, machine: int) -> int:
    return state.instance.rows[state.groups[group][0]].setup_costs.get(machine, 0)


def is_the_rest_too_dear(state: Lots, rests: list[int]) -> bool:
    if state.budget is None or not state.by_piece:
        return False
    rows, free = state.instance.rows, [k for k, rest in enumerate(rests) if rest]
    return sum(min(rows[k].costs[own] for own in rows[k].times if state.more[k, own]) for k in free) > unspent(state)


def unspent(state: Lots) -> int:
    if state.budget is None:
        return 0
    spent = sum(pieces * state.instance.rows[k].costs[machine] for (k, machine), pieces in state.placed.items())
    return state.budget - spent - sum(setup_cost(state, *paid) for paid in state.paid)


# Which steps each state takes, and the version that brought each.

RULES: dict[type, dict[str, Callable[[Any, Json], list[Any]]]] = {
    Start: {"pool": pool, "kinds": kinds},
    Refuted: dict.fromkeys(["weights", "prices", "exact-prices"], unchanged) | {"close": close},
    Pairs: {
        "weights": weights, "prices": prices, "assume": assume, "close": close, "exact-prices": prices,
        "counts": counts, "cardinality": cardinality, "assume-full": assume_full, "columns": columns,
        "split-long": split_long, "full-prices": full_prices,
    },
    Columns: {"column-prices": column_prices, "assume": assume_on_columns, "close": close},
    Kinds: {"form": form, "split": split, "close": close, "combine": combine, "kind-prices": kind_prices},
    Lots: {
        "split-count": split_count, "split-setup": split_setup, "close": close, "setup-weights": setup_weights,
        "setup-prices": setup_prices,
    },
    Bins: {"fillings": fillings, "cover": cover, "close": close_on_bins},
}  # fmt: skip
VERSION_OF = (
    dict.fromkeys(["exact-prices", "counts", "pool", "cardinality", "assume-full", "columns", "column-prices"], 2)
    | dict.fromkeys(["kinds", "form", "split", "combine", "kind-prices"], 3)
    | dict.fromkeys(["split-count", "split-setup", "setup-weights", "setup-prices"], 4)
    | dict.fromkeys(["split-long", "full-prices", "fillings", "cover"], 5)
)


def version_of(step: Any) -> int:
    prices = step.get("prices") if name_of(step) == "kind-prices" else None
    has_large_prices = isinstance(prices, list) and any(type(own) is int and own > 2**30 for own in prices)
    has_a_view = VERSION_OF.get(name_of(step)) == 4 and (step.get("by-piece") is True or step.get("by-places") is True)
    return 7 if has_large_prices or has_a_view else VERSION_OF.get(name_of(step), 1)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
