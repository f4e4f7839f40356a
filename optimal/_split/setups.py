"""Shards for groups that may split, where each shard pays a setup for each group that it has."""

import heapq
from bisect import bisect_left, insort

from optimal._split import balance

_HALVINGS = 14  # Each halving of the target costs one more packing.
Groups = list[list[int]]  # the tests of each


def loads_of(sizes: list[int], groups: Groups, setup: int, places: list[int], shards: int) -> list[int]:
    loads = balance.loads_of(sizes, places, shards)
    for tests in groups:
        for shard in {places[test] for test in tests}:
            loads[shard] += setup
    return loads


def lower_bound(sizes: list[int], groups: Groups, setup: int, shards: int) -> int:
    """A group needs a setup on each of as many shards as its tests fill."""
    works = [sum(sizes[test] for test in tests) for tests in groups]
    low, high = balance.lower_bound(sizes, shards) + setup, sum(works) + setup * len(groups)
    while low < high:
        target = (low + high) // 2
        setups = sum(max(1, -(-work // max(1, target - setup))) for work in works)
        low, high = (low, target) if sum(works) + setup * setups <= target * shards else (target + 1, high)
    return low


def balanced(sizes: list[int], groups: Groups, setup: int, shards: int) -> list[int]:
    """The best of whole groups, of LPT on the tests, and of packings within a target that is halved."""

    def makespan(places: list[int]) -> int:
        return max(loads_of(sizes, groups, setup, places, shards))

    groups = [sorted(tests, key=lambda test: -sizes[test]) for tests in groups]
    works = [sum(sizes[test] for test in tests) + setup for tests in groups]
    homes = {
        test: shard for tests, shard in zip(groups, balance.balanced(works, shards), strict=True) for test in tests
    }
    best = min([homes[test] for test in range(len(sizes))], balance.longest_first(sizes, shards), key=makespan)
    low, high = lower_bound(sizes, groups, setup, shards), makespan(best)
    for _ in range(_HALVINGS):
        if low < high:
            tries = (_packed(sizes, groups, works, setup, shards, (low + high) // 2, early) for early in (False, True))
            if places := next(filter(None, tries), None):
                best, high = places, makespan(places)
            else:
                low = (low + high) // 2 + 1
    return _with_none_empty(sizes, best, shards)


def _packed(
    sizes: list[int], groups: Groups, works: list[int], setup: int, shards: int, target: int, early: bool
) -> list[int] | None:
    """Whole groups by best fit, the longest first. One that fits nowhere is poured in, `early` or after all others."""
    rooms, places, waiting = [(target, shard) for shard in range(shards)], [0] * len(sizes), []

    def pour(tests: list[int]) -> bool:
        while tests:
            at = min(bisect_left(rooms, (sum(sizes[test] for test in tests) + setup, 0)), shards - 1)
            (room, shard), left = rooms.pop(at), []
            room -= setup
            for test in tests:
                if sizes[test] <= room:
                    room, places[test] = room - sizes[test], shard
                else:
                    left.append(test)
            if len(left) == len(tests):
                return False
            insort(rooms, (room, shard))
            tests = left
        return True

    for group in sorted(range(len(groups)), key=lambda group: -works[group]):
        if works[group] > rooms[-1][0] and not early:
            waiting.append(group)
        elif not pour(groups[group]):
            return None
    return places if all(pour(groups[group]) for group in waiting) else None


def _with_none_empty(sizes: list[int], places: list[int], shards: int) -> list[int]:
    """An empty shard takes the longest test of the fullest shard that has several. No load grows by that."""
    held: list[list[int]] = [[] for _ in range(shards)]
    for test in sorted(range(len(sizes)), key=sizes.__getitem__):
        held[places[test]].append(test)
    heapq.heapify(
        heap := [(-sum(sizes[test] for test in tests), shard) for shard, tests in enumerate(held) if len(tests) > 1]
    )
    for shard in (shard for shard, tests in enumerate(held) if not tests):
        load, giver = heapq.heappop(heap)
        places[test := held[giver].pop()] = shard
        if len(held[giver]) > 1:
            heapq.heappush(heap, (load + sizes[test], giver))
    return places
