"""Whole numbers shared out over shards, with a fixed amount of work. Sizes may have any number of digits."""

import heapq
from itertools import accumulate
from random import Random

import numpy as np

from optimal._engines.sharing.resplit import Loads

_BITS = 40  # of the total in a re-split, which works in int64
_WORK, _ROUNDS = 150_000_000, 15  # The work is in about nanoseconds. More would delay the answer.
_NEAR_ENOUGH = 10**5  # one part in so many above the bound


def loads_of(sizes: list[int], places: list[int], shards: int) -> list[int]:
    loads = [0] * shards
    for size, shard in zip(sizes, places, strict=True):
        loads[shard] += size
    return loads


def lower_bound(sizes: list[int], shards: int) -> int:
    """The mean load; and of the k m + 1 longest, one shard has k + 1."""
    sums = [0, *accumulate(sorted(sizes, reverse=True))]
    counted = (sums[end] - sums[end - each] for each, end in enumerate(range(1, len(sums), shards), 1))
    return max(-(-sums[-1] // shards), *counted)


def longest_first(sizes: list[int], shards: int) -> list[int]:
    """LPT. Of equal loads it takes the one with the fewest tests, which spreads those of no time."""
    heap, places = [(0, 0, shard) for shard in range(shards)], [0] * len(sizes)
    for test in sorted(range(len(sizes)), key=lambda test: -sizes[test]):
        load, tests, places[test] = heap[0]
        heapq.heapreplace(heap, (load + sizes[test], tests + 1, places[test]))
    return places


def balanced(sizes: list[int], shards: int) -> list[int]:
    """Each one's shard. It is never worse than LPT."""
    best, bound, shift = (
        longest_first(sizes, shards),
        lower_bound(sizes, shards),
        max(0, sum(sizes).bit_length() - _BITS),
    )
    makespan, coarse = max(loads_of(sizes, best, shards)), np.array([size >> shift for size in sizes], np.int64)
    search = Loads(coarse, np.ones(shards, np.int64), np.array(best), Random(0))
    for turn in range(_ROUNDS):
        if (makespan - bound) * _NEAR_ENOUGH <= bound:
            break
        # Aiming at the bound evens the shards out. Aiming just below the best lets tests move about.
        target = bound + bound // (2 * _NEAR_ENOUGH) if turn % 3 == 0 else makespan - max(1, (makespan - bound) // 20)
        search.balance(target >> shift, _WORK / _ROUNDS, bool)
        if (reached := max(loads_of(sizes, places := search.places().tolist(), shards))) < makespan:
            best, makespan = places, reached
    return best


def with_none_empty(sizes: list[int], places: list[int], shards: int) -> list[int]:
    """Tests of no time go to the shards with the fewest, and an empty shard takes one from the shard with the most."""
    held: list[list[int]] = [[] for _ in range(shards)]
    for test in (test for test, size in enumerate(sizes) if size):
        held[places[test]].append(test)
    heapq.heapify(heap := [(len(tests), shard) for shard, tests in enumerate(held)])
    for test in (test for test, size in enumerate(sizes) if not size):
        held[heap[0][1]].append(test)
        heapq.heapreplace(heap, (heap[0][0] + 1, heap[0][1]))
    for tests in (tests for tests in held if not tests):
        tests.append(max(held, key=len).pop())
    return [shard for _, shard in sorted((test, shard) for shard, tests in enumerate(held) for test in tests)]
