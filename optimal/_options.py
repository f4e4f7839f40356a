"""The checked options of one solve."""

import math
from dataclasses import dataclass

from rmcmax._errors import require_number, require_whole
from rmcmax._system.cores import available_cores

DEFAULT_TIME_LIMIT = 10.0
MOST_DEFAULT_THREADS = 8


@dataclass(frozen=True)
class Options:
    time_limit: float
    work_limit: float
    gap: float
    threads: int
    seed: int
    milp_solver: str | None

    @classmethod
    def checked(
        cls,
        time_limit: float | None,
        work_limit: float | None,
        gap: float,
        threads: int | None,
        seed: int,
        milp_solver: str | None,
    ) -> "Options":
        if time_limit is None:
            time_limit = DEFAULT_TIME_LIMIT if work_limit is None else math.inf
        work_limit = math.inf if work_limit is None else work_limit
        threads = min(available_cores(), MOST_DEFAULT_THREADS) if threads is None else threads
        require_number("the time limit", time_limit)
        require_number("the work limit", work_limit)
        require_number("the gap (a fraction)", gap, 0, 1)
        require_whole("the number of threads", threads, 1, 1024)
        require_whole("the seed", seed, 0, 2**31 - 1)
        return cls(float(time_limit), float(work_limit), float(gap), int(threads), int(seed), milp_solver)
