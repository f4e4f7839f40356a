"""Each part for alike machines alone, against brute force."""

import itertools
from random import Random

import numpy as np
import pytest

import heuristics
import optimal
from optimal._engines.alike.bounds import raise_by_capacity, raise_by_counting
from optimal._engines.alike.configurations import pricing
from optimal._engines.alike.configurations.completion import complete_bins
from optimal._engines.alike.configurations.generation import ColumnGeneration
from optimal._engines.alike.configurations.mending import mend_on
from optimal._engines.alike.exchange import exchange_on
from optimal._engines.alike.partition import search_partitions
from optimal._engines.alike.pooling import PooledPieces
from optimal._engines.pieces.targets import TargetSearch
from optimal._engines.sharing.subset_sum import nearest_subset
from optimal._questions.conclude import conclude
from rmcmax import Instance, read
from rmcmax._kernels.jit import kernel
from rmcmax._kernels.layouts import Array1
from rmcmax._structure.types import Types
from tests.support import brute_force, shared, shared_rows, state_of


def alike_case(seed, kind):
    """A search state, and the optimum in its units."""
    draw = Random(seed)
    low, high = draw.choice(
        [(0, 9), (20, 60), (90, 100), (10**6, 2 * 10**6), (1, 2**40)][: 3 if "small" in kind else 5]
    )
    machines = draw.randint(2, 4)
    columns = [[draw.randint(low, high) for _ in range(8)] for _ in range(2)]
    sources = [draw.randrange(2) if "types" in kind else 0 for _ in range(machines)]
    units = [draw.randint(1, 3) if "uniform" in kind else 1 for _ in range(machines)]
    times = [[columns[source][task] * unit for source, unit in zip(sources, units, strict=True)] for task in range(8)]
    if "types" in kind and len(set(sources)) > 1:
        times[0] = [time if source else None for time, source in zip(times[0], sources, strict=True)]
    state = state_of(Instance(times[: draw.randint(5, 8)]))
    return state, brute_force(times[: len(state.times)]) // state.unit


def checked_bound(state):
    result = conclude(state.instance, state.search, "auto", True)
    assert not [notice for notice in result.notices if "fault" in notice]
    return result.lower_bound_ticks // state.unit


def test_types_families_and_equal_tasks_are_found_anywhere():
    column, other = np.arange(1, 41) % 7 + 1, np.arange(1, 41) % 7 + 1
    other[-1] += 1
    types = Types(np.column_stack([column, other, 3 * column, column, other]) * 10)
    assert (types.unit, types.of_machine.tolist(), types.family.tolist()) == (10, [0, 1, 2, 0, 1], [0, 1, 0])
    assert len(set(types.of_task.tolist())) == 8


@pytest.mark.parametrize(("bound", "kind"), [(raise_by_counting, "identical"), (raise_by_capacity, "uniform")])
def test_a_cheap_bound_holds_and_its_proof_checks(bound, kind):
    raised = 0
    for seed in range(120):
        state, optimum = alike_case(seed, kind)
        before = state.bound
        bound(state)
        assert checked_bound(state) == state.bound <= optimum
        raised += state.bound > before
    assert raised > 30


@pytest.mark.parametrize("kind", ["identical", "uniform", "types"])
def test_column_generation_bounds_the_optimum_and_its_dives_nearly_always_reach_it(kind):
    closed = 0
    for seed in range(60):
        state, optimum = alike_case(seed, kind)
        columns = ColumnGeneration(state, 1 / state.types.units, seed)
        for _ in itertools.islice(columns.dive_on(columns), 400):
            pass
        assert checked_bound(state) <= optimum <= state.makespan
        closed += state.closed
    assert closed >= 55


def test_bin_completion_decides_alone():
    for seed in range(80):
        state, optimum = alike_case(seed, "small identical")
        columns = ColumnGeneration(state, np.ones(1), seed)
        columns.open_from = state.bound
        for _ in complete_bins(columns, columns):
            pass
        assert checked_bound(state) == state.makespan == optimum


def test_mending_reaches_a_planted_optimum_and_logs_nothing_of_its_own(caplog):
    cuts = np.random.default_rng(0).integers(260, 360, (70, 2))
    state = state_of(Instance.identical(np.append(cuts, 1000 - cuts.sum(axis=1)) * 3, 70))
    state.offer(np.array(heuristics.lpt(state.instance).assignment))
    assert state.makespan > 1000
    with caplog.at_level("INFO", "rmcmax"):
        list(itertools.islice(mend_on(state, 0, 0), 100_000))
    assert state.measure(state.assignment) == 1000
    assert {message.split()[5] for message in caplog.messages} == {"3000"}  # the bound


def test_the_bound_of_column_generation_is_the_same_by_leaps(monkeypatch):
    def bound(seed):
        state = state_of(Instance.identical(np.random.default_rng(seed).integers(300, 700, 25), 10))
        start, columns = state.bound, ColumnGeneration(state, np.ones(1), seed)
        list(columns.raise_bound())
        assert checked_bound(state) == columns.open_from > start
        return state.bound

    by_steps = list(map(bound, range(12)))
    monkeypatch.setattr("optimal._engines.alike.configurations.generation._WORK_BEFORE_LEAPS", 0)
    assert list(map(bound, range(12))) == by_steps


def test_the_parts_end_once_the_goal_is_refuted():
    state = state_of(Instance.identical([10, 11, 12, 14, 17], 2))
    state.run.goal = state.bound - 1
    columns = ColumnGeneration(state, np.ones(1), 0)
    parts = (
        columns.dive_on(columns),
        exchange_on(state, np.ones(1), 0),
        complete_bins(columns, columns),
        mend_on(state, 0),
    )
    assert not state.closed
    assert max(len(list(itertools.islice(part, 99))) for part in parts) < 99


def test_iterative_weakening_decides_alone():
    for seed in range(80):
        state, optimum = alike_case(seed, "identical")
        for _ in search_partitions(state):
            pass
        assert checked_bound(state) == state.makespan == optimum


def test_the_pooled_tree_finds_the_pooled_optimum_and_its_proof_checks():
    versions = set()
    for seed in range(50):
        state, optimum = alike_case(seed, "types")
        pooled = PooledPieces(state)
        for _ in TargetSearch(pooled, pooled.relax_and_round()[0]).run():
            pass
        choices = itertools.product(range(len(pooled.copies)), repeat=len(pooled.times))
        assert checked_bound(state) == min(pooled.measure(np.array(choice)) for choice in choices) <= optimum
        versions.add(conclude(state.instance, state.search, "auto", False).certificate.to_dict()["version"])
    assert versions == {1, 2}


@pytest.mark.parametrize("kind", ["identical", "uniform", "types"])
def test_the_exchange_nearly_always_reaches_the_optimum(kind):
    reached = 0
    for seed in range(25):
        state, optimum = alike_case(seed, kind)
        state.raise_bound(int(optimum), None)
        for _ in itertools.islice(exchange_on(state, 1 / state.types.units, seed), 10):
            pass
        reached += state.makespan == optimum
    assert reached >= 22


@pytest.mark.parametrize("scale", [1, 10**9])
def test_pricing_equals_a_listing_of_all_fillings(scale):
    @kernel
    def best(
        state: pricing.Pricing,
        sizes: Array1[np.int64],
        profits: Array1[np.int64],
        demand: Array1[np.int64],
        capacity: int,
        tasks: Array1[np.int32],
        copies: Array1[np.int32],
    ) -> tuple[int, int]:
        pricing.fill(state, sizes, profits, demand, demand, capacity)
        last = state.state[0] - 1
        while last > 0 and pricing.most_profit(state, last, capacity) == pricing.most_profit(state, last + 1, capacity):
            last -= 1
        return pricing.most_profit(state, last + 1, capacity), pricing.read_filling(
            state, last, capacity, tasks, copies
        )

    for seed in range(40):
        random = np.random.default_rng(seed)
        sizes, profits, demand = random.integers(1, 30 * scale, 5), random.integers(1, 99, 5), random.integers(1, 5, 5)
        capacity, (tasks, copies) = 70 * scale, np.zeros((2, 5), np.int32)
        fillings = np.array(list(itertools.product(*(range(count + 1) for count in demand))))
        profit, length = best(pricing.new_pricing(demand), sizes, profits, demand, capacity, tasks, copies)
        assert profit == (fillings @ profits)[fillings @ sizes <= capacity].max()
        assert profits[tasks[:length]] @ copies[:length] == profit
        assert sizes[tasks[:length]] @ copies[:length] <= capacity


@pytest.mark.parametrize("size", [20, 10**12])
def test_the_nearest_subset(size):
    for seed in range(60):
        draw = Random(seed)
        numbers, wanted = [draw.randint(-size, size) for _ in range(draw.randint(1, 9))], draw.randint(-size, size) * 3
        sums = {0}
        for number in numbers:
            sums |= {total + number for total in sums}
        found = sum(numbers[place] for place in nearest_subset(numbers, wanted, draw))
        assert abs(found - wanted) == min(abs(total - wanted) for total in sums)
    many = [draw.randint(-size, size) for _ in range(200)]
    assert abs(sum(many[place] for place in nearest_subset(many, size // 20, draw)) - size // 20) <= size / 10**5


def test_the_loads_are_evened_out_and_no_machine_is_idle():
    for solver in optimal.SOLVERS:
        loads = optimal.solve(Instance.identical([50, 3, 2, 2, 1, 1, 1, 1], 4), solver=solver).schedule.loads
        assert sorted(loads) == [3, 4, 4, 50]
    assert len(set(optimal.solve(Instance.identical([9, 0, 0, 0], 4)).schedule.assignment)) == 4
    assignment = optimal.solve(Instance([[9, None, None], [5, 1, 1], [5, 0, 0]])).schedule.assignment
    assert sorted(assignment) == [0, 1, 2]


def test_a_large_instance_of_identical_machines_is_held_once_and_is_the_same_instance(monkeypatch):
    times = np.random.default_rng(0).integers(1, 100, 2000) / 10
    compact = Instance.identical(times, 500)
    assert compact.ticks.strides[1] == 0
    monkeypatch.setattr("rmcmax._matrix.LARGE", 10**9)
    dense = Instance(np.repeat(times[:, None], 500, axis=1))
    assert (dense.ticks.strides[1], compact) == (8, dense)
    assert heuristics.lpt(compact) == heuristics.lpt(dense)
    result = optimal.solve(compact, 60, check=True)
    assert (result.status, result.makespan) == ("optimal", np.ceil(round(times.sum() * 10) / 500) / 10)


def test_published_optima():
    for row in shared_rows("identical-reference.csv")[::6]:
        result = optimal.solve(read(shared(f"identical/{row['instance']}.txt")), 60)
        assert (result.status, result.makespan) == ("optimal", int(row["optimum"])), row["instance"]
