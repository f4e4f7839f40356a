"""All parts of the solver, in the order in which they start. docs/solver.md says what each does."""

import math
from collections.abc import Callable
from operator import attrgetter

from optimal._auto import conditions as when
from optimal._auto import workers
from optimal._auto.costing import Costing
from optimal._auto.situation import Situation
from optimal._engines.costs.search import CostSearch
from optimal._engines.costs.starts import offer_the_cheapest
from optimal._engines.pieces.counting.bound import raise_by_count
from optimal._engines.pieces.cpsat import suits_cpsat
from optimal._engines.pieces.relaxation import descend_fully
from optimal._engines.pieces.schedules import rules
from optimal._engines.pieces.tree.small import search_small
from optimal._engines.setups.whole import solve_whole_groups
from optimal._options import Options
from optimal._search.driver import Number, Part, Sharer, Step, drive
from optimal._search.search import Search

# The engines, as `route.py` chooses them.
_with_setups, _on_counts, _on_pieces = attrgetter("with_setups"), attrgetter("on_counts"), attrgetter("on_pieces")
_on_pieces_with_setups = attrgetter("on_pieces_with_setups")
_alike, _unlike = attrgetter("is_alike"), attrgetter("is_unlike")

# Waits, in work units.
_IF_FEW_DIGITS = 0.05  # The parts whose certificates are quicker to check go first.
_IF_MOSTLY_ALIKE = 0.02  # The parts for alike machines go first.
_IF_SELDOM_NEEDED = 0.005  # An easy instance is closed before the part is set up.


def _on_counts_alone(case: Situation) -> float:
    """The more pieces a machine has, the less the parts that take them one by one have to add."""
    return min(0.5, 0.002 * case.problem.pieces / case.problem.n_machines)


def _by_weights(applies: Callable[[Situation], bool], annealing: str) -> list[Sharer]:
    """The parts that go by an LP's machine weights."""

    def seeks(case: Situation) -> bool:
        return applies(case) and case.seeks_by_machine

    def wait(more: float = 0.0) -> Number:
        return lambda case: more + _IF_MOSTLY_ALIKE * case.is_mostly_alike

    return [
        Sharer(annealing, seeks, "none", workers.annealing, 1.0, barren_share=0.25, wait=wait()),
        Sharer("tree", lambda case: applies(case) and case.by_machine, "certificate", workers.tree, 2.0, wait=wait()),
        Sharer("augmented Lagrangian", seeks, "none", workers.augmented_lagrangian, 0.5, wait=wait(_IF_SELDOM_NEEDED)),
        Sharer("dives", seeks, "none", workers.dives, 0.5, wait=wait()),
        Sharer("CP-SAT", seeks, "unrecorded", workers.cpsat, lambda case: 1.0 if suits_cpsat(case.view) else 0.25,
               wait=lambda case: 0.15 if suits_cpsat(case.view) and not case.on_counts else 10.0),
    ]  # fmt: skip


_LP_WITH_SETUPS = Step("LP with setups", _with_setups, "certificate", Situation.relax_with_setups)
_LP_ON_COUNTS = Step("LP on counts", _on_counts, "certificate", lambda case: case.counts_lp.raise_and_round())
_LP_ON_PIECES = Step("LP", lambda case: case.models_pieces, "certificate", Situation.relax)

PARTS: list[Part] = [
    # With setups, or with a cap that is not padded.
    _LP_WITH_SETUPS,
    Step("whole groups", _with_setups, "none", lambda case: solve_whole_groups(case.search, case.options, solve_auto)),
    Sharer("setup tree", when.suits_setup_tree, "certificate", workers.setup_tree, 2.0),
    Sharer("tree with setups", _on_pieces_with_setups, "certificate", workers.tree, 2.0),
    Sharer("penalties with setups", _on_pieces_with_setups, "none", workers.augmented_lagrangian, 0.5),
    Sharer("setups first", _on_pieces_with_setups, "none", workers.setups_first, 1.5),
    Sharer("annealing on lots", when.suits_lot_search, "none", workers.annealing_on_lots, 1.0),
    Sharer("rising setup trees", when.is_order_book, "certificate", workers.rising_setup_trees, 0.3),
    Sharer("columns with setups", when.suits_setup_columns, "certificate", workers.columns_with_setups, 4.0),
    Sharer("rounding with caps", when.suits_rounding, "certificate", workers.rounding_with_caps, 2.0,
           barren_share=0.5, wait=lambda case: 0.0 if case.with_setups else 0.1),
    # On kinds and counts.
    _LP_ON_COUNTS,
    Sharer("sharing out lots", when.has_families, "none", workers.sharing_out_lots, 1.0, barren_share=0.2),
    Sharer("beam search", when.has_several_pools, "none", workers.beams, 1.0),
    Sharer("lattice tree", when.has_several_pools, "certificate", workers.lattice_tree, 2.0, wait=_IF_SELDOM_NEEDED),
    Sharer("prices by kind", _on_counts, "certificate", workers.prices_by_kind, 1.0,
           wait=lambda case: _IF_SELDOM_NEEDED if when.has_families(case) else 0.1),
    Sharer("beam search by machine", when.has_few_singles, "none", workers.beams_by_machine, 1.0, wait=0.01),
    Sharer("lattice tree by machine", when.has_few_singles, "certificate", workers.lattice_tree_by_machine, 0.5,
           wait=0.05),
    Step("view by pieces", when.is_on_both, "none", lambda case: case.view, after=_on_counts_alone),
    # On pieces.
    Step("bounds by sorting", lambda case: case.is_one_family, "certificate", lambda case: case.alike.bound()),
    Step("small search", when.is_small, "certificate", lambda case: search_small(case.view)),
    Step("LP", _unlike, "certificate", Situation.relax_beside_the_rules),
    Step("counting bound", _unlike, "certificate", lambda case: raise_by_count(case.view)),
    Step("first split", _alike, "certificate", lambda case: case.alike.start()),
    Step(rules.NAME, _alike, "none", lambda case: case.rules.hurry()),
    # On alike machines.
    Sharer("exchange", _alike, "none", workers.exchange, 4.0,
           barren_share=lambda case: 3.0 if case.alike.crowded else 0.7),
    Sharer("column generation", when.has_few_rows, "certificate", workers.column_generation, 3.0),
    Sharer("bin completion", when.suits_completion, "certificate", workers.bin_completion, 5.0, wait=_IF_SELDOM_NEEDED),
    Sharer("mending", when.suits_mending, "none", workers.mending, 2.0, barren_share=1.0, wait=0.02),
    Sharer("re-splitting", when.suits_resplitting, "none", workers.resplitting,
           lambda case: 3.0 if case.alike.promising else 0.3, lambda case: 1.0 if case.alike.promising else 0.1),
    Sharer("iterative weakening", when.suits_partitions, "certificate", workers.iterative_weakening, 10.0,
           wait=lambda case: 0.0 if case.view.makespan > 2**20 else _IF_FEW_DIGITS),
    Sharer("pooled tree", when.has_pools, "certificate", workers.pooled_tree, 3.0),
    Sharer("pooled annealing", when.has_pools, "none", workers.pooled_annealing, 3.0, barren_share=1.0),
    Sharer("sharing out", when.has_pools, "none", workers.sharing_out, 3.0),
    # On any machines.
    *_by_weights(_on_pieces, "annealing"),
    Sharer("matching", when.suits_matching, "none", workers.matchings, 4.0, barren_share=1.0),
    Sharer("full machines", when.suits_full_machines, "certificate", workers.full_machines, 10.0, wait=0.02),
    Sharer(rules.NAME, _on_pieces, "none", workers.simple_rules, 1.0, wait=lambda case: case.rules.wait),
    # Most instances close sooner than this LP is solved. The plain LP's weights suit annealing better on some.
    Step("LP with caps", when.caps_matter, "certificate", Situation.relax_with_caps, after=0.6),
    *_by_weights(lambda case: case.has_new_weights, "annealing with caps"),
]  # fmt: skip

# The LP's bound alone, as it stands beside a heuristic's schedule.
LP_BOUND: list[Part] = [
    _LP_WITH_SETUPS,
    Step("LP", lambda case: case.models_counts, "certificate", lambda case: case.counts_lp.raise_bound()),
    _LP_ON_PIECES,
]
# The bound that `optimal.bounds` gives.
KNAPSACK_BOUND: list[Part] = [
    _LP_WITH_SETUPS,
    _LP_ON_COUNTS,
    Sharer("prices by kind", _on_counts, "certificate", workers.prices_by_kind, 1.0),
    _LP_ON_PIECES._replace(applies=_on_pieces, after=math.inf),
    Sharer("tree", _on_pieces, "certificate", workers.knapsack_bound, 1.0),
]
# The bound and the schedule that a back end starts from.
BEFORE_A_BACK_END: list[Part] = [
    _LP_WITH_SETUPS,
    _LP_ON_COUNTS._replace(applies=lambda case: case.models_counts),
    _LP_ON_PIECES,
    Step("descent", lambda case: case.models_pieces, "none", lambda case: descend_fully(case.view)),
]

# The least cost.
CHEAPEST: list[Part] = [
    Step("cheapest pairs", bool, "none", lambda case: offer_the_cheapest(case.search)),
    Step("LP with costs", bool, "certificate", Costing.relax),
    Step("whole orders", attrgetter("splits_orders"), "none", lambda case: case.whole_orders(solve_cheapest)),
    Sharer("tree with costs", _on_pieces, "certificate", Costing.tree, 2.0),
    Sharer("penalties with costs", _on_pieces, "none", Costing.augmented_lagrangian, 1.5),
    Sharer("dives with costs", _on_pieces, "none", Costing.dives, 0.5),
    Sharer("setups first", lambda case: case.on_pieces and case.problem.has_setups, "none", Costing.setups_first, 2.0),
    Sharer("lot tree", lambda case: case.suits_lot_tree or case.is_small_and_fine, "certificate", Costing.lot_tree,
           4.0),
    Sharer("few machines", attrgetter("suits_lot_tree"), "none", Costing.few_machines, 16.0, barren_share=3.0,
           wait=0.02),
    Step("any schedule", bool, "unrecorded", lambda case: case.search.best or case.find_any(solve_auto),
         after=lambda case: _IF_FEW_DIGITS + 1e-6 * case.problem.cells * case.on_pieces),
    Step("HiGHS", attrgetter("on_lots"), "none", Costing.run_highs),
]  # fmt: skip


def run_table(parts: list[Part], search: Search, options: Options) -> Situation:
    """On a reduced problem."""
    drive(parts, case := Situation(search, options), search, options.threads, options.work_limit)
    return case


def solve_auto(search: Search, options: Options) -> None:
    run_table(PARTS, search, options)


def solve_cheapest(search: CostSearch, options: Options) -> None:
    drive(CHEAPEST, case := Costing(search, options), search, case.threads, options.work_limit)
    if case.back_end:
        case.back_end.wait()
