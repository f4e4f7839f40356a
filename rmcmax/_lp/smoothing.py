"""Machine weights near the LP's best, by Newton's method on a smoothed problem.

Each task spreads over the machines in proportion to (weight * time) ** (-1 / temperature). Newton steps on the log
weights make the loads equal, and the temperature falls by stages. At each stage, tasks whose cheapest machine wins by
many temperatures only add a fixed load, so the cold stages touch few tasks.
"""

from collections.abc import Callable

import numpy as np

from rmcmax._arrays import Floats
from rmcmax._system.threads import checkpoint

_STAGES = 0.3 * 0.4 ** np.arange(9)  # temperatures: smaller falls are safer, and take longer
_STEPS_PER_STAGE = 6  # a better start for the next stage, against time
_UNDECIDED_WITHIN = 7  # temperatures
_MOST_MACHINES_FOR_NEWTON = 400  # its fewer steps, against their cubic cost
_MOST_CELLS_PER_STEP = 200_000  # a sample of the tasks: accuracy, against time
_WEIGHTS_SETTLE_BELOW = 0.005  # from this temperature on, a decided task stays decided


def smoothed_weights(log_times: Floats, times: Floats, stop: Callable[[], bool]) -> tuple[Floats, float]:
    """Log weights, and the temperature at which they level the loads. `times` are positive, and inf where forbidden."""
    tasks, machines = times.shape
    log_weights = _first_guess(log_times)
    reached, last_stride = _STAGES[0], 0
    for temperature in _STAGES:
        if stop():
            break
        # Large instances start on a sample, while the temperature hides its noise.
        stride = max(1, min(times.size // _MOST_CELLS_PER_STEP, int(80 * temperature)))
        if stride != last_stride or temperature > _WEIGHTS_SETTLE_BELOW:
            rows, fixed, last_stride = np.arange(0, tasks, stride), np.zeros(machines), stride
        costs = log_times[rows] + log_weights.astype(np.float32)
        places, cheapest = np.arange(len(rows)), costs.argmin(axis=1)
        least = costs[places, cheapest]
        costs[places, cheapest] = np.inf
        decided = costs.min(axis=1) - least > _UNDECIDED_WITHIN * temperature
        fixed = fixed + np.bincount(cheapest[decided], times[rows[decided], cheapest[decided]], machines)
        rows = rows[~decided]
        if len(rows) < 2 * machines and temperature < _STAGES[1]:
            break
        checkpoint()
        stage_logs, stage_times = log_times[rows], times[rows].astype(np.float32)
        stage_times[stage_times == np.inf] = 0
        for _ in range(_STEPS_PER_STAGE):
            step = _newton_step(stage_logs, stage_times, fixed, log_weights, temperature)
            log_weights += step
            if np.ptp(step) < 0.3 * temperature or stop():
                break
        reached = temperature
    return np.maximum(log_weights - log_weights.max(), -80), reached


def _first_guess(log_times: Floats) -> Floats:
    """Weights that make up for each machine's typical slowness."""
    sample = log_times[:: max(1, len(log_times) // 2000)]
    allowed = np.isfinite(sample)
    slowness = sample - sample.min(axis=1, keepdims=True)
    return -slowness.sum(axis=0, where=allowed, dtype=np.float64) / np.maximum(allowed.sum(axis=0), 1)


def _newton_step(log_times: Floats, times: Floats, fixed: Floats, log_weights: Floats, temperature: float) -> Floats:
    shares = log_times + log_weights.astype(np.float32)
    shares -= shares.min(axis=1, keepdims=True)
    shares *= np.float32(-1 / temperature)
    np.exp(np.maximum(shares, -30, out=shares), out=shares)
    shares /= shares.sum(axis=1, keepdims=True)
    checkpoint()
    weights = np.exp(np.maximum(log_weights - log_weights.max(), -200))
    work = shares * times
    movable = work.sum(axis=0, dtype=np.float64)
    loads = fixed + movable
    level = weights @ loads / weights.sum()
    # The damping keeps a machine with nothing to gain or lose from taking the whole step.
    slopes = movable / temperature + 0.1 * level + np.abs(loads - level) / (4 * temperature)
    if len(loads) > _MOST_MACHINES_FOR_NEWTON:
        step = (loads - level) / slopes
    else:
        step = np.linalg.solve(np.diag(slopes) - work.T @ shares / temperature, loads - level)
    return np.clip(step, -3 * temperature, 3 * temperature)
