"""Annealing on the times, and then shrinking. Every ratio is that of two valid schedules."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from random import Random

import optimal
from compare._running.budget import Budget, seconds_for
from compare._running.jobs import Job
from compare._running.methods import Entrant
from compare._worst.designs import Design, Space, simpler
from rmcmax import Instance, Schedule, UsageError
from rmcmax._kernels.compilation import clock

# Small numbers reach an exact tight case soon; large ones come nearer to a limit that no instance reaches.
_TOPS = (8, 20, 12, 4, 100)
_STEPS_PER_NUMBER = 120  # of one cooling: longer ones climb higher, shorter ones try more places
_HOT, _COLD = 0.03, 0.003  # the share of the ratio that a step commonly gives up
_SOLVE_SECONDS = 0.1  # for one optimum: a schedule that is not optimal only understates the ratio
_GUIDED = 0.4  # the share of the steps that leave the best schedule's own times alone
_MOST_FAILURES = 20  # with no success, after which the method does not suit the kind
_MOST_REMEMBERED = 200_000


@dataclass(frozen=True)
class Trial:
    design: Design
    schedule: Schedule
    reference: Schedule  # the rival's, or the best known

    @property
    def ratio(self) -> Fraction:
        return Fraction(self.schedule.makespan_ticks, self.reference.makespan_ticks)


class Hunt:
    def __init__(
        self, method: Entrant, rival: Entrant | None, seed: int, budget: Budget, seconds: float, iterations: float
    ) -> None:
        self.method, self.rival, self.seed, self.budget = method, rival, seed, budget
        self.best: Trial | None = None
        self.tried = self._steps = 0
        self.failures: list[str] = []
        self._limits, self._started, self._random = (seconds, iterations), clock(), Random(seed)
        self._ceilings: dict[Design, float] = {}  # the ratio, or what it cannot exceed
        self._settled: dict[Design, Sequence[int] | None] = {}  # with the reference, if there is one
        self._last: Trial | None = None  # of the last design, if that was run and solved

    @property
    def spent(self) -> float:
        """The share of the time or of the iterations, whichever is greater."""
        used = zip((clock() - self._started, self._steps), self._limits, strict=True)
        return max(own / limit if limit else math.inf for own, limit in used)

    def try_out(self, design: Design) -> float:
        return self._ratio(design, 0)

    def anneal(self, space: Space, until: float, most_steps: float = math.inf) -> None:
        """Until this share is spent. The best so far may be of a smaller space, and is then grown to fit."""
        random, leader = self._random, space.around(self.best.design) if self.best else None
        tops, record, last_step = itertools.cycle(_TOPS), self.best, self._steps + most_steps
        for turn in itertools.count():
            if self.best is not record and self.best is not None:
                record, leader = self.best, space.around(self.best.design)
            design = (space := replace(space, top=next(tops))).draw(random)
            steps, hot = _STEPS_PER_NUMBER * len(design.rows) * len(design.rows[0]), _HOT
            if leader is not None and turn % 2 == 0:  # every other cooling refines the best, on another scale
                space = replace(space, top=space.top if turn else max(leader.largest, _TOPS[0]))
                design, hot = leader.scaled_to(space.top) if turn else leader, _HOT / 3
            ratio, homes = 0.0, None
            for step in range(steps):
                if (self.spent >= until or self._steps >= last_step) and (self.best is not None or self.failures):
                    return
                heat = hot * (_COLD / hot) ** (step / steps)
                needed = ratio * (1 + heat * math.log(1 - random.random()))
                if homes and space.kind == "unrelated" and random.random() < _GUIDED:
                    near = space.around_optimum(design, homes, random)
                else:
                    near = space.near(design, random) if step else design
                if (found := self._ratio(near, needed)) >= needed:
                    design, ratio, homes = near, found, self._settled[near]

    def shrink(self, until: float) -> None:
        before = None
        while self.best is not None and self.best is not before:
            before = self.best
            for design in simpler(before.design):
                if self.spent >= until:
                    return
                self._ratio(design, float(before.ratio))
                if self.best is not before:
                    break

    def widen(self, machines: int) -> None:
        """Give the best instance further machines, if some that are of no use leave its ratio as it is."""
        if (best := self.best) is not None and len(best.design.slowness) < machines:
            for design in best.design.with_slow_machines(machines, math.ceil(best.schedule.makespan) + 1):
                if self.spent < 1 and self.try_out(design) and self._last and self._last.ratio >= best.ratio:
                    self.best = self._last
                    return

    def _ratio(self, design: Design, needed: float) -> float:
        """Exact if it is `needed` or more. Most steps fall short by a plain bound, and need no optimum."""
        self._steps, self._last = self._steps + 1, None
        if design in self._settled or self._ceilings.get(design, math.inf) < needed:
            return self._ceilings[design]
        if len(self._ceilings) > _MOST_REMEMBERED:
            self._ceilings, self._settled = {}, {}
        self.tried += 1
        instance, fastest = Instance(times := design.times), list(map(min, times))
        ratio, homes = 0.0, None
        if (schedule := self._run(self.method, instance)) is not None:
            ceiling = schedule.makespan / max(*fastest, -(-sum(fastest) // instance.n_machines))
            if ceiling < needed:
                self._ceilings[design] = ceiling
                return ceiling
            if (reference := self._reference(schedule)) is not None:
                self._last = trial = Trial(design, schedule, reference)
                ratio, homes = float(trial.ratio), reference.assignment
                if self.best is None or (-trial.ratio, design.bulk) < (-self.best.ratio, self.best.design.bulk):
                    self.best = trial
        self._ceilings[design] = ratio
        self._settled[design] = homes
        return ratio

    def _reference(self, schedule: Schedule) -> Schedule | None:
        if self.rival is not None:
            return self._run(self.rival, schedule.instance)
        result = optimal.solve(schedule.instance, _SOLVE_SECONDS, threads=1, initial=schedule, check=False)
        if result.interrupted:
            raise KeyboardInterrupt
        return result.schedule

    def _run(self, entrant: Entrant, instance: Instance) -> Schedule | None:
        outcome = Job(instance, entrant, "auto", self.seed, seconds_for(self.budget, instance), 1).run()
        if "error" not in outcome:
            return Schedule(instance, outcome["assignment"], method=entrant.label)
        self.failures.append(f"{entrant.label}: {outcome['error']}")
        if self.best is None and len(self.failures) >= _MOST_FAILURES:
            raise self.failure()
        return None

    def failure(self) -> UsageError:
        return UsageError(f"no instance of this kind and size gave a schedule. {self.failures[0]}")
