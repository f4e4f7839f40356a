"""Methods for special cases. On an instance of another kind, each says what it needs."""

from typing import Any

from heuristics._rules import refusal, require_no_capacities
from rmcmax import Instance, UsageError
from rmcmax._arrays import Flags
from rmcmax._instance import as_instance, problem_of
from rmcmax._text import quoted


def plain_instance(given: Any, method: str) -> Instance:
    """One that has nothing but times."""
    problem = problem_of(instance := as_instance(given))
    require_no_capacities(method, problem)
    if problem.has_rules:
        raise refusal(method, problem)
    if problem.has_ready_times:
        raise UsageError(f"{method} needs machines that are all ready at 0, so it cannot honour ready times")
    return instance


def require(instance: Instance, method: str, needs: str, faulty_tasks: Flags) -> None:
    if faulty_tasks.any():
        raise UsageError(
            f"{method} needs {needs}, and task {quoted(instance.tasks[faulty_tasks.argmax()])} breaks that"
        )
