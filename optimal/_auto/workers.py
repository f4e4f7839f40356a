"""How each sharing part is started. Its module is imported only then, since a whole process may take 0.3 s."""

from optimal._auto.situation import Situation
from optimal._engines.alike.partition import search_partitions
from optimal._engines.alike.sharing import resplit_on
from optimal._engines.counts.prices import raise_by_kind_prices
from optimal._engines.counts.relaxation import CountsLP
from optimal._engines.counts.sharing import share_out_again
from optimal._engines.pieces.counting.fullest import choose_the_fullest
from optimal._engines.pieces.counting.matching import match_repeatedly
from optimal._engines.pieces.cpsat import run_cpsat_ever_longer
from optimal._search.driver import Worker

_WORK_PER_LOOK = 3  # Annealing is charged this for each option that it weighs.
_URGENCY_OF_THE_BOUND = 3.0  # The dives and bin completion wait for the bound of column generation.


def beams(case: Situation) -> list[Worker]:
    from optimal._engines.counts.beam import search_beams

    return [Worker(search_beams(case.counts_lp, case.seed, thread)) for thread in range(case.threads)]


def beams_by_machine(case: Situation) -> list[Worker]:
    from optimal._engines.counts.beam import search_beams

    return [Worker(search_beams(CountsLP(case.counts.singles), case.seed))]


def lattice_tree(case: Situation) -> list[Worker]:
    from optimal._engines.counts.lattice.targets import LatticeSearch

    trees = LatticeSearch(case.counts_lp, case.threads)
    return [
        Worker(slices, trees.urgency) for slices in (trees.run(), *(trees.help_out() for _ in range(case.threads - 1)))
    ]


def lattice_tree_by_machine(case: Situation) -> list[Worker]:
    from optimal._engines.counts.lattice.targets import LatticeSearch

    trees = LatticeSearch(CountsLP(case.counts.singles))
    return [Worker(trees.run(), trees.urgency)]


def exchange(case: Situation) -> list[Worker]:
    from optimal._engines.alike.exchange import exchange_on

    return [Worker(exchange_on(case.view, case.alike.guide, case.seed))]


def column_generation(case: Situation) -> list[Worker]:
    leader, *others = case.columns
    first = Worker(leader.dive_on(leader), lambda: _URGENCY_OF_THE_BOUND if leader.open_from is None else 1.0)
    return [first, *(Worker(columns.dive_on(leader)) for columns in others)]


def bin_completion(case: Situation) -> list[Worker]:
    from optimal._engines.alike.configurations.completion import complete_bins
    from optimal._engines.alike.configurations.generation import ColumnGeneration

    return [Worker(complete_bins(ColumnGeneration(case.view, case.alike.guide, case.seed), case.columns[0]))]


def mending(case: Situation) -> list[Worker]:
    from optimal._engines.alike.configurations.mending import mend_on

    return [Worker(mend_on(case.view, case.seed, thread)) for thread in range(case.threads)]


def pooled_tree(case: Situation) -> list[Worker]:
    targets = case.pooled_targets
    return [Worker(targets.run(), lambda: 1 / 6 if targets.hopeless else 1.0)]


def pooled_annealing(case: Situation) -> list[Worker]:
    from optimal._engines.alike.annealing import anneal_pooled

    assert case.alike.pooled is not None
    return [Worker(anneal_pooled(case.alike.pooled[0], case.alike.guide, case.seed))]


def sharing_out(case: Situation) -> list[Worker]:
    from optimal._engines.alike.pooling import share_out_each

    assert case.alike.pooled is not None
    return [Worker(share_out_each(case.alike.pooled[0], max(case.alike.patience, 1e7), case.alike.random))]


def annealing(case: Situation) -> list[Worker]:
    from heuristics._dual.rounds import anneal_in_rounds

    view = case.view
    return [Worker(anneal_in_rounds(view.times, case.guide, view, case.seed, work_per_look=_WORK_PER_LOOK))]


def tree(case: Situation) -> list[Worker]:
    targets = case.targets
    helpers = [targets.help_out() for _ in range(targets.threads - 1)]
    return [Worker(slices, targets.urgency) for slices in (targets.run(), *helpers)]


def augmented_lagrangian(case: Situation) -> list[Worker]:
    from optimal._engines.pieces.schedules.augmented import AugmentedSearch

    searches = [AugmentedSearch(case.targets, case.seed, thread, 1) for thread in range(case.threads)]
    return [Worker(search.run(), search.urgency) for search in searches]


def dives(case: Situation) -> list[Worker]:
    from optimal._engines.pieces.schedules.dives import Diver

    divers = [Diver(case.targets, case.seed, thread) for thread in range(case.threads)]
    return [Worker(diver.run(), diver.urgency) for diver in divers]


def setups_first(case: Situation) -> list[Worker]:
    from optimal._engines.pieces.lagrangian.parameters import WITH_SETUPS
    from optimal._engines.pieces.schedules.augmented import AugmentedSearch
    from optimal._engines.pieces.schedules.setups_first import search_setups

    targets, seeds = case.targets, [(case.seed, thread, 2) for thread in range(case.threads)]
    return [Worker(search_setups(targets, WITH_SETUPS, AugmentedSearch(targets, *own).finish, *own)) for own in seeds]


def sharing_out_lots(case: Situation) -> list[Worker]:
    return [Worker(share_out_again(case.counts.families, case.seed))]


def prices_by_kind(case: Situation) -> list[Worker]:
    return [Worker(raise_by_kind_prices(case.counts.families))]


def resplitting(case: Situation) -> list[Worker]:
    return [Worker(resplit_on(case.view, case.alike.random))]


def iterative_weakening(case: Situation) -> list[Worker]:
    return [Worker(search_partitions(case.view))]


def cpsat(case: Situation) -> list[Worker]:
    return [Worker(run_cpsat_ever_longer(case.view, case.weights, case.seed))]


def matchings(case: Situation) -> list[Worker]:
    return [Worker(match_repeatedly(case.view, case.seed))]


def full_machines(case: Situation) -> list[Worker]:
    return [Worker(choose_the_fullest(case.view))]


def simple_rules(case: Situation) -> list[Worker]:
    return [Worker(case.rules.slices)]


def knapsack_bound(case: Situation) -> list[Worker]:
    from optimal._engines.pieces.lagrangian.parameters import ROOT

    return [Worker(case.targets.refute_roots(ROOT, precision=0.01))]


def setup_tree(case: Situation) -> list[Worker]:
    from optimal._engines.setups.targets import SetupSearch

    trees = SetupSearch(case.search, case.threads)
    return [
        Worker(trees.close_the_gap()),
        *(Worker(trees.help_out(), trees.need_of_help) for _ in range(case.threads - 1)),
    ]


def rising_setup_trees(case: Situation) -> list[Worker]:
    from optimal._engines.setups.targets import SetupSearch

    return [Worker(SetupSearch(case.search).raise_the_bound())]


def annealing_on_lots(case: Situation) -> list[Worker]:
    from optimal._engines.setups.annealing import anneal

    return [Worker(anneal(case.search, case.guide.weights, case.seed, thread)) for thread in range(case.threads)]


def rounding_with_caps(case: Situation) -> list[Worker]:
    from optimal._engines.rounding import round_with_caps

    assert case.with_caps is not None
    if (above := case.search.above) and above[0] is case.with_caps:
        lowered = above[1].lowered
        case.with_caps.followers.append(lambda placement, _: case.search.offer(lowered(placement)))
    return [Worker(round_with_caps(case.with_caps, case.seed))]


def columns_with_setups(case: Situation) -> list[Worker]:
    from optimal._engines.setups.configuration_lp import raise_by_columns

    return [Worker(raise_by_columns(case.search))]
