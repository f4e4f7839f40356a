"""Re-splitting: two proportional machines share their tasks anew, by subset sum (Dell'Amico et al. 2008)."""

import heapq
from collections.abc import Callable
from itertools import takewhile
from random import Random

import numpy as np

from optimal._engines.sharing.subset_sum import nearest_subset
from rmcmax._arrays import Ints

_ANY = 0.2  # This part of the re-splits is between any two machines, so that room moves about.
_SMALL = 50  # At this mean size, few tasks already give every sum.
_MOST_PARTNERS = 4  # More partners find an exact fit more often, but take time.
_MOST_TASKS, _MOST_SMALL_TASKS = 100, 20  # One re-split takes so many of each machine's tasks.


class Loads:
    """Tasks with these sizes on machines with these units. `places[task]` is the machine."""

    def __init__(self, sizes: Ints, units: Ints, places: Ints, random: Random) -> None:
        self.sizes, self.units, self.random = sizes.tolist(), units.tolist(), random
        self.tasks: list[list[int]] = [[] for _ in self.units]
        for task, machine in enumerate(places.tolist()):
            self.tasks[machine].append(task)
        loads = np.zeros(len(units), np.int64)
        np.add.at(loads, places, sizes)
        self.loads = loads.tolist()

    def end(self, machine: int) -> int:
        return self.loads[machine] * self.units[machine]

    def places(self) -> Ints:
        places = np.zeros(len(self.sizes), np.int64)
        places[[task for tasks in self.tasks for task in tasks]] = np.arange(len(self.tasks)).repeat(
            list(map(len, self.tasks))
        )
        return places

    def resplit(self, one: int, other: int, target: int = 0) -> int:
        """Even the two out; or if both can end by the target, choose any such split. Gives the work done.

        The later of the two never ends later than it did, or than the target.
        """
        loads, units, random = self.loads, self.units, self.random
        total, latest = loads[one] + loads[other], max(self.end(one), self.end(other), target)
        least, most = total - target // units[other], target // units[one]
        if least <= most:
            load = random.randint(max(least, 0), min(most, total))
        else:
            load = total * units[other] // (units[one] + units[other])
            load += (load + 1) * units[one] < (total - load) * units[other]
        leaving, coming = self._movable(one), self._movable(other)
        moves = [(task, -self.sizes[task]) for task in leaving] + [(task, self.sizes[task]) for task in coming]
        random.shuffle(moves)
        chosen = [moves[place] for place in nearest_subset([size for _, size in moves], load - loads[one], random)]
        load = loads[one] + sum(size for _, size in chosen)
        if chosen and max(load * units[one], (total - load) * units[other]) <= latest:
            moved = {task for task, _ in chosen}
            both = self.tasks[one], self.tasks[other]
            for machine, (own, others) in ((one, both), (other, both[::-1])):
                self.tasks[machine] = [task for task in own if task not in moved] + [
                    task for task in others if task in moved
                ]
            loads[one], loads[other] = load, total - load
        return 12_000 + len(moves) * (1500 + min(total // 30, 5000))

    def _movable(self, machine: int) -> list[int]:
        """All of its tasks; or of many, a sample, which is small if the sizes are."""
        tasks = self.tasks[machine]
        most = _MOST_TASKS if self.loads[machine] > _SMALL * len(tasks) else _MOST_SMALL_TASKS
        return tasks if len(tasks) <= most else self.random.sample(tasks, most)

    def balance(self, target: int, work: float, stop: Callable[[], bool]) -> int:
        """Re-split late machines until none is late, or about so much work is done. Gives the work done."""
        machines, random, loads, done = range(len(self.loads)), self.random, self.loads, 0
        rooms = [target // unit for unit in self.units]
        while len(machines) > 1 and done < work and not stop():
            late = sorted((machine for machine in machines if loads[machine] > rooms[machine]), key=self.end)
            roomy = sorted((machine for machine in machines if loads[machine] < rooms[machine]), key=self.end)
            if not late:
                break
            done += 100 * len(machines)
            # The latest go with the idlest, mostly. Now and then any two, so that room and tasks move about.
            for turn in range(min(max(len(late), 4 + len(machines) // 16), 500)):
                one = late[-1 - turn % len(late)] if random.random() > _ANY else random.choice(machines)
                near = roomy and random.random() > _ANY
                other = roomy[int(random.random() ** 2 * len(roomy))] if near else random.choice(machines)
                if one != other:
                    done += self.resplit(one, other, target)
        return done


def longest_first(sizes: Ints, units: Ints) -> Ints:
    """The LPT rule (Graham 1969): each task, the longest first, to the machine that ends it first."""
    order, machines = np.argsort(-sizes, kind="stable"), len(units)
    chosen = []
    if units.min() == units.max():
        heap = list(range(machines))  # load * machines + machine
        for size in sizes[order].tolist():
            chosen.append(heap[0] % machines)
            heapq.heapreplace(heap, heap[0] + size * machines)
    else:
        loads = np.zeros(machines, np.int64)
        for size in sizes[order].tolist():
            chosen.append(machine := int(((loads + size) * units).argmin()))
            loads[machine] += size
    places = np.zeros(len(sizes), np.int64)
    places[order] = chosen
    return places


def filled_in_turn(
    sizes: Ints, places: Ints, machines: int, room: int, random: Random, stop: Callable[[], bool]
) -> Ints:
    """Fill identical machines to the tick, one after the other, each at the expense of a later one.

    Among very many tasks, a single swap of just the right size is mostly there. Otherwise two machines re-split.
    """
    places, order = places.copy(), np.argsort(sizes, kind="stable")
    ranked, excess = sizes[order], np.full(machines, -room)
    np.add.at(excess, places, sizes)
    held = np.split(np.argsort(places, kind="stable"), np.bincount(places, minlength=machines).cumsum()[:-1])

    def move(tasks: Ints, one: int, other: int) -> None:
        change, both = int(sizes[tasks] @ np.where(places[tasks] == one, -1, 1)), np.append(held[one], held[other])
        places[tasks] = one + other - places[tasks]
        held[one], held[other] = both[places[both] == one], both[places[both] == other]
        excess[[one, other]] += change, -change

    for machine in takewhile(lambda _: not stop(), range(machines - 1)):
        own, over = held[machine], int(excess[machine])
        first, end = ranked.searchsorted(sizes[own] - over), ranked.searchsorted(sizes[own] - over, "right")
        others = order.take(first + ((end - first) * random.random()).astype(np.int64), mode="clip")
        usable = np.flatnonzero((first < end) & (places[others] > machine))
        if over and len(usable):
            slot = usable[np.abs(excess[places[others[usable]]] + over).argmin()]
            move(np.array([own[slot], others[slot]]), machine, int(places[others[slot]]))
        for partner in range(machine + 1, min(machines, machine + 1 + _MOST_PARTNERS)):
            if over := int(excess[machine]):
                both = np.append(held[machine][:_MOST_TASKS], held[partner][:_MOST_TASKS])
                changes = np.where(places[both] == machine, -sizes[both], sizes[both]).tolist()
                move(both[nearest_subset(changes, -over, random)], machine, partner)
    return places
