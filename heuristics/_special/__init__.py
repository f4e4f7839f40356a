"""Methods for special cases. On an instance of another kind, each says what it needs."""

from heuristics._rules import refusal
from rmcmax import Instance, UsageError
from rmcmax._arrays import Flags
from rmcmax._instance import problem_of
from rmcmax._text import quoted


def require(instance: Instance, method: str, needs: str, faulty_tasks: Flags) -> None:
    if problem_of(instance).has_rules:
        raise refusal(method, problem_of(instance))
    if any(instance.ready):
        raise UsageError(f"{method} needs machines that are all ready at 0")
    if faulty_tasks.any():
        raise UsageError(
            f"{method} needs {needs}, and task {quoted(instance.tasks[faulty_tasks.argmax()])} breaks that"
        )
