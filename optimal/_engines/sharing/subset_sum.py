"""The subset of some signed numbers whose sum is nearest a wanted one.

Few or small numbers are solved exactly: by a bitset in a Python integer, or by meeting in the middle (Horowitz & Sahni
1974). More are first paired off into their differences, as Karmarkar & Karp (1982) do.
"""

from bisect import bisect_left
from collections.abc import Iterator
from functools import cache
from random import Random

import numpy as np

from rmcmax._arrays import Ints

_MOST_BITS = 60_000  # Longer sets of sums are exact, but slow to shift.
# An exact split of more numbers would take too long.
_MOST_IN_A_BITSET, _MOST_IN_THE_MIDDLE = 48, 22
_Move = tuple[int, int]  # a sum, and the bit mask of the numbers that make it


def nearest_subset(numbers: list[int], wanted: int, random: Random) -> list[int]:
    """The places of the chosen numbers. Their sum is no further from `wanted` than 0 is. Ties go by the order."""
    if len(numbers) <= _MOST_IN_THE_MIDDLE or _suits_a_bitset(numbers):
        return _exactly(numbers, wanted)
    moves, chosen = sorted((number, 1 << place) for place, number in enumerate(numbers) if number), 0
    for pair in _widest_swaps([number for number, _ in moves], wanted):
        number, mask = moves[pair]
        wanted, chosen, moves[pair] = wanted - number, chosen ^ mask, (-number, mask)
    while wanted and len(moves) > _MOST_IN_THE_MIDDLE and not _suits_a_bitset([number for number, _ in moves]):
        moves.sort(key=lambda move: -abs(move[0]))
        for place, (number, mask) in enumerate(moves):
            if abs(wanted - number) < abs(wanted):  # take it now; from here on, the move is to put it back
                wanted, chosen, moves[place] = wanted - number, chosen ^ mask, (-number, mask)
        moves = _paired_off(moves, random)
    for place in _exactly([number for number, _ in moves], wanted) if wanted else ():
        chosen ^= moves[place][1]
    return [place for place in range(len(numbers)) if chosen >> place & 1]


def _widest_swaps(rising: list[int], wanted: int) -> Iterator[int]:
    """The places of pairs that go most of the way to `wanted`: a large number of its sign, a small one of the other."""
    split = bisect_left(rising, 0)
    positive, negative = list(range(split, len(rising))), list(range(split - 1, -1, -1))
    toward, away = (positive, negative[::-1]) if wanted > 0 else (negative, positive[::-1])
    wanted = abs(wanted)
    while toward and away and (gain := abs(rising[toward[-1]]) - abs(rising[away[-1]])) > 0:
        if gain <= wanted:
            wanted -= gain
            yield from (toward.pop(), away.pop())
        else:
            (toward if len(toward) > len(away) else away).pop()


def _suits_a_bitset(numbers: list[int]) -> bool:
    return len(numbers) <= _MOST_IN_A_BITSET and sum(map(abs, numbers)) <= _MOST_BITS


def _paired_off(moves: list[_Move], random: Random) -> list[_Move]:
    """Fewer and smaller moves, from moves by falling size: neighbours of opposite sign are joined."""
    joined: list[_Move] = []
    spare, chance = len(moves) - _MOST_IN_THE_MIDDLE, 1.0 if len(moves) > 2 * _MOST_IN_THE_MIDDLE else 0.7
    waiting: list[_Move] = []
    for place, move in enumerate(moves):
        # Joining across a pair that has gone would give long runs of one sign, and those cannot be paired again.
        beside = waiting and waiting[-1] is moves[place - 1]
        if beside and spare and (waiting[-1][0] > 0) != (move[0] > 0) and random.random() < chance:
            other, spare = waiting.pop(), spare - 1
            joined.append((move[0] + other[0], move[1] | other[1]))
        else:
            waiting.append(move)
    kept = sorted((move for move in joined + waiting if move[0]), key=lambda move: abs(move[0]))
    kept = kept[: max(_MOST_IN_THE_MIDDLE, 2 * len(moves) // 3)]
    random.shuffle(kept)
    return kept


def _exactly(numbers: list[int], wanted: int) -> list[int]:
    return (_by_bitset if _suits_a_bitset(numbers) else _by_halves)(numbers, wanted)


def _by_bitset(numbers: list[int], wanted: int) -> list[int]:
    # Count from the subset of all the negative numbers, so that every step goes up.
    reached, rows = 1, []
    for number in numbers:
        rows.append(reached)
        if number < 0:
            wanted -= number
        reached |= reached << abs(number)
    wanted = min(max(wanted, 0), reached.bit_length() - 1)
    below, above = (reached & ((2 << wanted) - 1)).bit_length() - 1, reached >> wanted
    over = (above & -above).bit_length() - 1
    total, chosen = below if wanted - below <= over else wanted + over, []
    for place in range(len(numbers) - 1, -1, -1):
        number = numbers[place]
        taken = not rows[place] >> total & 1
        if taken:
            total -= abs(number)
        if taken != (number < 0):
            chosen.append(place)
    return chosen


def _by_halves(numbers: list[int], wanted: int) -> list[int]:
    half, values = len(numbers) // 2, np.array(numbers, np.int64)
    needs, sums = wanted - _subsets(half) @ values[:half], _subsets(len(numbers) - half) @ values[half:]
    ranked, rising = np.sort(sums), np.sort(needs)  # not argsort, whose order of equals depends on the processor
    places = ranked.searchsorted(rising)
    partners = ranked.take([places - 1, places], mode="clip")
    side, best = divmod(int(np.abs(partners - rising).argmin()), len(needs))
    mask = int((needs == rising[best]).argmax()) | int((sums == partners[side, best]).argmax()) << half
    return [place for place in range(len(numbers)) if mask >> place & 1]


@cache
def _subsets(count: int) -> Ints:
    return np.arange(2**count)[:, None] >> np.arange(count) & 1
