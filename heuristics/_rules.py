"""How a heuristic honours an instance's rules, or says that it cannot."""

import functools
from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar, cast

import numpy as np

from rmcmax import Instance, Schedule, UsageError
from rmcmax._arrays import Ints
from rmcmax._errors import require_whole
from rmcmax._instance import as_instance, instance_of, problem_of
from rmcmax._matrix import MAX_CELLS
from rmcmax._problem import Problem
from rmcmax._reductions import direct_reduction
from rmcmax._rules.caps import NoScheduleError
from rmcmax._rules.first import first_schedule
from rmcmax._schedule import placement_of, schedule_of

Function = TypeVar("Function", bound=Callable[..., Schedule])


def refusal(method: str, problem: Problem) -> UsageError:
    name, rule = method.replace("_", "-"), problem.conditions[0]
    return UsageError(f"{name} cannot honour {rule} here: use mct, lpt or descent, which honour all rules")


def require_no_capacities(method: str, problem: Problem) -> None:
    if problem.has_capacities:
        raise UsageError(f"{method.replace('_', '-')} cannot honour capacities, nor can any heuristic: use auto")


def with_direct_rules(method: Function) -> Function:
    """Pins, whole groups and the setups of single tasks need nothing of a method. It is refused the other rules."""

    @functools.wraps(method)
    def wrapped(instance: Instance, **settings: Any) -> Schedule:
        problem = problem_of(instance := as_instance(instance))
        require_no_capacities(method.__name__, problem)
        if not problem.has_rules:
            return method(instance, **settings)
        if (reduction := direct_reduction(problem)) is None:
            raise refusal(method.__name__, problem)
        plainer = instance_of(replace(reduction.plainer, tick=problem.tick))  # so that details have the right unit
        found = wrapped(plainer, **settings)
        return schedule_of(instance, reduction.lifted(placement_of(found)), method=found.method, details=found.details)

    return cast(Function, wrapped)


def is_beyond_kernels(instance: Instance) -> bool:
    """Whether MCT must go by kinds: under rules, or where a row for each piece would be too much."""
    problem = problem_of(instance)
    return problem.has_rules or problem.has_capacities or problem.cells > MAX_CELLS


def mct_under_rules(
    instance: Instance, method: str, longest_first: bool, shuffle: bool = False, seed: int = 0
) -> Schedule:
    """A task pays its setup, and goes only where there is room. If that leaves some with none, others make way."""
    require_whole("seed", seed, 0, 2**32 - 1)
    require_no_capacities(method, problem_of(instance))

    def order_of(problem: Problem) -> Ints:
        kinds = len(problem.ticks)
        order = np.random.RandomState(seed).permutation(kinds) if shuffle else np.arange(kinds)
        return order[np.argsort(-problem.fastest[order], kind="stable")] if longest_first else order

    if not (placement := first_schedule(problem_of(instance), order_of)).keeps_caps(problem_of(instance)):
        raise NoScheduleError(f"{method} found no schedule within the cap on tasks, though there may be one: use auto")
    return schedule_of(instance, placement, method=method)
