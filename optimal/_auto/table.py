"""The parts of `auto`, in the order in which they start. docs/solver.md says what each does.

A `Step` runs once, alone. The workers of a `Sharer` run on beside the others, each with a share of the threads' work.
"""

from collections.abc import Callable
from typing import Literal, NamedTuple, TypeAlias

from optimal._auto import conditions as when
from optimal._auto import workers
from optimal._auto.situation import Situation
from optimal._auto.workers import Worker
from optimal._engines.pieces.counting.bound import raise_by_count
from optimal._engines.pieces.cpsat import suits_cpsat
from optimal._engines.pieces.schedules import rules
from optimal._engines.pieces.tree.small import search_small

Number: TypeAlias = float | Callable[[Situation], float]
Proof: TypeAlias = Literal["certificate", "unrecorded", "none"]  # what stands behind a part's bounds


class Step(NamedTuple):
    name: str
    applies: Callable[[Situation], object]
    proof: Proof
    run: Callable[[Situation], object]
    after: Number = 0.0  # the work units that the sharers above it get first


class Sharer(NamedTuple):
    """It takes the place of an earlier one of the same name."""

    name: str
    applies: Callable[[Situation], object]
    proof: Proof
    start: Callable[[Situation], list[Worker]]
    share: Number
    barren_share: Number | None = None  # once it has stopped finding schedules
    wait: Number = 0.0  # the work units that each of the others gets first, for each unit of its share


_IF_FEW_DIGITS = 0.05  # a wait, so that the parts whose certificates are quicker to check have a start
_IF_MOSTLY_ALIKE = 0.02  # so that the parts for alike machines have one
_IF_SELDOM_NEEDED = 0.005  # so that an easy instance is closed before the part is set up


def _on_counts_alone(case: Situation) -> float:
    """The more pieces a machine has, the less the parts that take them one by one have to add."""
    problem = case.search.problem
    return min(0.5, 0.002 * problem.pieces / problem.n_machines)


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


PARTS: list[Step | Sharer] = [
    # On kinds and counts.
    Step("LP on counts", when.on_counts, "certificate", lambda case: case.counts_lp.raise_and_round()),
    Sharer("sharing out lots", when.has_families, "none", workers.sharing_out_lots, 1.0, barren_share=0.2),
    Sharer("beam search", when.has_several_pools, "none", workers.beams, 1.0),
    Sharer("lattice tree", when.has_several_pools, "certificate", workers.lattice_tree, 2.0, wait=_IF_SELDOM_NEEDED),
    Sharer("prices by kind", when.on_counts, "certificate", workers.prices_by_kind, 1.0,
           wait=lambda case: _IF_SELDOM_NEEDED if when.has_families(case) else 0.1),
    Sharer("beam search by machine", when.has_few_singles, "none", workers.beams_by_machine, 1.0, wait=0.01),
    Sharer("lattice tree by machine", when.has_few_singles, "certificate", workers.lattice_tree_by_machine, 0.5,
           wait=0.05),
    Step("view by pieces", when.on_both, "none", lambda case: case.view, after=_on_counts_alone),
    # On pieces.
    Step("bounds by sorting", when.one_family, "certificate", lambda case: case.alike.bound()),
    Step("small search", when.is_small, "certificate", lambda case: search_small(case.view)),
    Step("LP", when.unlike, "certificate", Situation.relax),
    Step("counting bound", when.unlike, "certificate", lambda case: raise_by_count(case.view)),
    Step("first split", when.alike, "certificate", lambda case: case.alike.start()),
    Step(rules.NAME, when.alike, "none", lambda case: case.rules.hurry()),
    # On alike machines.
    Sharer("exchange", when.alike, "none", workers.exchange, 4.0,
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
    *_by_weights(when.on_pieces, "annealing"),
    Sharer("matching", when.suits_matching, "none", workers.matchings, 4.0, barren_share=1.0),
    Sharer("full machines", when.suits_full_machines, "certificate", workers.full_machines, 10.0, wait=0.02),
    Sharer(rules.NAME, when.on_pieces, "none", workers.simple_rules, 1.0, wait=lambda case: case.rules.wait),
    # Most instances close sooner than this LP is solved. The plain LP's weights suit annealing better on some.
    Step("LP with caps", when.caps_matter, "certificate", Situation.relax_with_caps, after=0.6),
    *_by_weights(lambda case: case.has_new_weights, "annealing with caps"),
]  # fmt: skip
