"""HiGHS's threads. It keeps one pool for each thread that calls it, sized by the first model that runs there."""

import sys
from typing import Any

import highspy


def use_threads(highs: Any, threads: int) -> None:
    if sys.platform == "win32":  # with more, it is reported to crash there (ERGO-Code/HiGHS 2885)
        threads = 1
    highs.setOptionValue("threads", threads)


def run(highs: Any) -> None:
    """Run on the threads asked for, and leave no pool behind, since the caller's own models may ask for others."""
    highspy.Highs.resetGlobalScheduler(True)
    try:
        highs.run()
    finally:
        highspy.Highs.resetGlobalScheduler(True)
