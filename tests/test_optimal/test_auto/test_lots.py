"""Each bound and search on counts, alone, against brute force."""

import copy
import itertools
from fractions import Fraction
from random import Random

import numpy as np
import pytest

import optimal
from benchmarks.campaign.cases import Case, optimum
from optimal import checker
from optimal._engines.counts.beam import search_beams
from optimal._engines.counts.lattice import basis as lattice
from optimal._engines.counts.lattice.root import LatticeTree
from optimal._engines.counts.lattice.targets import LatticeSearch
from optimal._engines.counts.prices import raise_by_kind_prices
from optimal._engines.counts.relaxation import CountsLP
from optimal._engines.counts.view import Counts
from optimal._engines.sharing.filling import STYLES, fill_machines
from optimal._proofs.certificate import holds
from optimal._proofs.steps import CLOSE
from optimal._search.shared_tree import FOUND, REFUTED, RUNNING, SharedTree
from rmcmax import CertificateError, Instance, read
from rmcmax._instance import problem_of
from rmcmax._kernels.jit import kernel
from rmcmax._kernels.wide import plus_product
from rmcmax._rules.greedy import levelled
from tests.support import SAMPLES, search_of

BOOK = Instance([[421, 655, 583], [317, 242, 311], [559, 383, 470], [271, 449, None]], quantities=[300, 410, 250, 333])


def cases(count, types=None, digits=(1, 2, 3, 12)):
    """A search at its start, and its optimum."""
    for seed in range(count):
        draw = Random(seed)
        machines, top = types or draw.choice([[0, 1], [0, 1, 2], [0, 1, 2]]), 10 ** draw.choice(digits)
        rows = [
            [draw.randint(top // 5, top) if draw.random() > 0.15 else None for _ in range(3)]
            for _ in range(draw.randint(2, 4))
        ]
        times = [
            [row[machine] or (7 if not any(row[: max(machines) + 1]) else None) for machine in machines] for row in rows
        ]
        quantities = [draw.randint(1, {2: 14, 3: 6}.get(len(machines), 4)) for _ in times]
        case = Case(times, [0] * len(machines), quantities)
        search = search_of(case.instance)
        if len(Counts(search).quantities):
            yield search, int(optimum(case, Fraction(search.value)))


def is_proved(search):
    claim = search.claims()[1][0]
    return holds(search.problem, claim.bound, (), claim.proof())


def test_the_lp_gives_a_bound_with_its_proof_and_a_schedule():
    for search, best in itertools.chain(cases(80), cases(40, [0, 0, 1, 1])):
        CountsLP(Counts(search).families).raise_and_round()
        assert search.bound <= best <= search.value
        assert is_proved(search)
        assert np.array_equal(np.bincount(search.start.kinds, search.start.sizes), search.problem.quantities)


def test_the_lattice_tree_alone_reaches_the_optimum_with_a_proof():
    for search, best in itertools.chain(cases(150), cases(20, [0, 0, 1, 1])):
        for _ in itertools.islice(LatticeSearch(CountsLP(Counts(search).singles)).run(), 20_000):
            pass
        assert search.bound == search.value == best
        assert is_proved(search)
        assert search.run.notices == []


def test_the_beam_alone_nearly_always_reaches_the_optimum():
    reached = []
    for search, best in cases(60):
        search.bound = best  # so that it stops there
        list(itertools.islice(search_beams(CountsLP(Counts(search).singles), 0), 300))
        assert search.value >= best
        reached.append(search.value == best)
    assert np.mean(reached) > 0.85


def test_prices_by_kind_bound_the_optimum_and_often_beat_the_lp():
    gains = 0
    for search, best in cases(60, [0, 0, 1, 1], digits=(1, 2, 3)):
        CountsLP(families := Counts(search).families).raise_and_round()
        before = search.bound
        list(raise_by_kind_prices(families))
        assert search.bound <= best
        assert is_proved(search)
        gains += search.bound > before
    assert gains > 20


def test_pieces_of_one_tree_join_into_one_proof(monkeypatch):
    monkeypatch.setattr("optimal._search.shared_tree._LEAST_WORK_TO_SPLIT", 0)
    monkeypatch.setattr("optimal._engines.counts.lattice.root.SLICE", 1)
    best, lp = optimal.solve(BOOK, 60, "cpsat").makespan, CountsLP(Counts(search_of(BOOK)).families)
    for target, status in ((best, FOUND), (best - 1, REFUTED)):
        root = LatticeTree(lp, target, lp.pools.usable(lp.weights, target))
        list(root.prepare())
        tree = SharedTree(root, 4, False)
        while tree.status == RUNNING:
            tree.advance()
        assert tree.status == status
    assert len(tree._records) > 3
    assert holds(problem_of(BOOK), best, (), root.proof(tree.record())())


def mutated(steps, draw):
    steps = copy.deepcopy(steps)
    step = draw.choice(steps)
    key = draw.choice(list(step))
    if key == "step":
        steps.remove(step)
    elif isinstance(step[key], int):
        step[key] += draw.choice([-1, 1])
    elif step[key]:
        numbers = draw.choice(step[key]) if key == "terms" else step[key]
        place = draw.randrange(len(numbers))
        numbers[place] = draw.choice([0, -numbers[place], numbers[place] + 1, 2 * numbers[place], 2**62])
    return steps


def test_no_altered_proof_shows_more_than_the_optimum():
    draw = Random(0)
    for search, best in itertools.chain(cases(40), cases(15, [0, 0, 1, 1], digits=(1, 2))):
        list(raise_by_kind_prices(Counts(search).families) if search.problem.n_machines == 4 else ())
        list(itertools.islice(LatticeSearch(CountsLP(Counts(search).singles)).run(), 20_000))
        steps = list(search.claims()[1][0].proof())
        for own in (steps, *(mutated(steps, draw) for _ in range(30))):
            assert not holds(search.problem, best + 1, (), own)


def test_steps_made_up_at_random_never_lose_an_optimal_schedule():
    draw = Random(1)
    for search, best in cases(150, [0, 0, 1], digits=(1,)):
        pools, kinds = [draw.randrange(2) for _ in range(3)], len(Counts(search).quantities)
        size = len(set(pools))
        form = {"step": "form", "terms": [[kind, draw.randrange(size), draw.randint(-2, 2)] for kind in range(kinds)]}
        for _ in range(10):

            def leaf(sign, size=size, kinds=kinds):
                weights = [draw.randint(0, 3) for _ in range(size)]
                combine = {"step": "combine", "weights": weights, "forms": [0], "factors": [sign * draw.randint(1, 9)]}
                return [combine, {"step": "kind-prices", "prices": [draw.randint(0, 9) for _ in range(kinds)]}, CLOSE]

            split = {"step": "split", "form": 0, "at-most": draw.randint(-3, 3)}
            assert not holds(
                search.problem, best + 1, (), [{"step": "kinds", "pools": pools}, form, split, *leaf(1), *leaf(-1)]
            )


@pytest.mark.parametrize(
    ("steps", "reason"),
    [
        ([CLOSE], "not been shown impossible"),
        ([], "end before"),
        ([{"step": "combine", "weights": [1, 1.0]}], "malformed"),
        ([{"step": "combine", "weights": [1, -1]}], "malformed"),
        ([{"step": "split", "form": 0, "at-most": 1}], "malformed"),
        ([{"step": "form", "terms": [[0, 0, 1], [0, 0, 2]]}], "twice"),
        (
            [{"step": "form", "terms": []}, {"step": "combine", "weights": [1, 1], "forms": [0], "factors": [1]}],
            "no open case",
        ),
        (
            [{"step": "form", "terms": []}, {"step": "split", "form": 0, "at-most": 1}, {"step": "form", "terms": []}],
            "after a split",
        ),
        ([{"step": "weights", "weights": [1, 1]}], "malformed"),
    ],
)
def test_steps_that_are_out_of_place_are_refused(steps, reason):
    times = np.array([[3, 4], [5, 4]])
    with pytest.raises(checker.RefusedError, match=reason):
        checker.check(times, times > 0, 9, [{"step": "kinds", "pools": [0, 1]}, *steps])


def test_a_stored_proof_on_counts_still_checks():
    certificate = optimal.Certificate.read(SAMPLES / "certificate-3.json")
    assert (
        certificate.check(BOOK) == certificate.check(Instance(BOOK.times)) == optimal.solve(BOOK, 60, "cpsat").makespan
    )
    with pytest.raises(CertificateError, match="version 2 lacks"):
        optimal.Certificate.from_dict(certificate.to_dict() | {"version": 2})
    cells = read(SAMPLES / "instance-3.json")
    assert (cells.quantities, cells.machines, cells.ready) == (
        (10**8, 6 * 10**7),
        ("Saw #1", "Saw #2", "Mill"),
        (0, 0, 45),
    )


def test_reduction_gives_a_basis_whose_last_directions_are_thin():
    random = np.random.default_rng(0)
    basis = np.column_stack([np.eye(12), 1000 * random.integers(100, 999, (12, 2))])
    steps = lattice.thin_directions(basis.copy())
    with pytest.raises(StopIteration) as end:
        while True:
            next(steps)
    forms = end.value.value
    assert round(abs(np.linalg.det(forms))) == 1
    lengths = np.linalg.norm(np.rint(np.linalg.inv(forms)).T @ basis, axis=1)
    assert np.sort(lengths)[9] < 10 < 1000 <= lengths.max()


@kernel
def high_and_low(a: int, b: int, c: int, d: int) -> tuple[int, int]:
    return plus_product(plus_product((0, 0), a, b), c, d)


def test_wide_sums_equal_pythons():
    for numbers in np.random.default_rng(0).integers(-(2**62), 2**62, (200, 4)).tolist():
        high, low = high_and_low(*numbers)
        assert high * 2**64 + low % 2**64 == numbers[0] * numbers[1] + numbers[2] * numbers[3]


def test_levelling_equals_placing_the_pieces_one_by_one():
    for seed in range(200):
        random = np.random.default_rng(seed)
        ends, times, pieces = random.integers(0, 200, 4), random.integers(1, 30, 4), int(random.integers(1, 60))
        plain = ends.copy()
        for _ in range(pieces):
            machine = (plain + times).argmin()
            plain[machine] += times[machine]
        shares = levelled(ends, times, pieces)
        assert (shares.sum(), (ends + shares * times)[shares > 0].max()) == (pieces, plain[plain > ends].max())


@pytest.mark.parametrize("style", STYLES)
def test_filling_places_each_piece_once_and_says_whether_it_fits(style):
    for seed in range(40):
        random = np.random.default_rng(seed)
        sizes, amounts = random.integers(0, 90, 6), random.integers(1, 500, 6)
        bases, units = random.integers(0, 50, 5), random.integers(1, 3, 5)
        target = int((sizes @ amounts + (bases / units).sum()) / (1 / units).sum()) + 2 * seed
        (kinds, machines, taken), fits, _ = fill_machines(
            sizes, amounts, bases, units, target, [style], Random(0), bool
        )
        assert np.bincount(kinds, taken).tolist() == amounts.tolist()
        assert taken.min() > 0
        assert fits == ((bases + np.bincount(machines, sizes[kinds] * taken, 5) * units).max() <= target)
