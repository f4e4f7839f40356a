"""Instance in, schedule out. Each method is a function `method(instance, *, seed=0, ...)`; `METHODS` lists them."""

from typing import TYPE_CHECKING, Any

from heuristics._catalogue import GROUPS, METHODS, Method, get, select

if TYPE_CHECKING:
    from heuristics._constructive.batch import (
        duplex,
        max_max,
        max_min,
        min_max,
        relative_cost,
        suffrage,
        suffrage_greedy,
    )
    from heuristics._constructive.immediate import kpb, mct, met, olb, swa, wq
    from heuristics._constructive.minmin import list_suffrage, min_min, segmented_min_min
    from heuristics._constructive.ordered import lpt, momct, omct
    from heuristics._constructive.penalty import penalty_based, tenacious_penalty_based
    from heuristics._dual.method import dual_search
    from heuristics._dynamic.rules import dfpltf, rr
    from heuristics._lp import lp_e, lp_m, lp_mct, lp_roundup, lst
    from heuristics._search.annealing import sa
    from heuristics._search.beam import a_star
    from heuristics._search.descent import descent, two_phase
    from heuristics._search.genetic import ga, gda, gsa
    from heuristics._search.grasp import grasp
    from heuristics._search.tabu import tabu
    from heuristics._special.graph import graph_balancing
    from heuristics._special.identical import ldm, multifit
    from heuristics._special.two_valued import two_times

__all__ = [
    "GROUPS", "METHODS", "Method", "a_star", "descent", "dfpltf", "dual_search", "duplex", "ga", "gda", "get",
    "graph_balancing", "grasp", "gsa", "kpb", "ldm", "list_suffrage", "lp_e", "lp_m", "lp_mct", "lp_roundup", "lpt",
    "lst", "max_max", "max_min", "mct", "met", "min_max", "min_min", "momct", "multifit", "olb", "omct",
    "penalty_based", "relative_cost", "rr", "sa", "segmented_min_min", "select", "suffrage", "suffrage_greedy", "swa",
    "tabu", "tenacious_penalty_based", "two_phase", "two_times", "wq",
]  # fmt: skip


def __getattr__(name: str) -> Any:
    # A method's module loads on first use.
    if name not in __all__:
        raise AttributeError(f"module 'heuristics' has no attribute {name!r}")
    globals()[name] = get(name).function
    return globals()[name]


def __dir__() -> list[str]:
    return __all__
