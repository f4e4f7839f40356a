"""The fillings of one machine that bin completion must try. docs/certificates.md defines them.

A filling is dominated if a task from outside could take the place of some of its tasks (Martello & Toth 1990). The
sums of the tasks in hand are kept as bits, so that a dominated filling is left as soon as that shows.
"""

from typing import NamedTuple

import numpy as np

from rmcmax._arrays import Ints
from rmcmax._kernels.jit import helper, inlined, kernel, unsigned, widen
from rmcmax._kernels.layouts import Array1, Array2

TOO_MANY, TOO_LONG = -1, -2  # A listing ends for too many fillings, or too many partial sets.
_WORK_PER_SET = 60


class Fillings(NamedTuple):
    size: Array1[np.int64]  # by kind, rising, like the next two
    price: Array1[np.int64]
    left: Array1[np.int64]
    table: Array2[np.int32]  # row k has the most price in each capacity from the first k kinds
    taken: Array1[np.int64]  # by depth: a kind
    sums: Array2[np.uint64]  # by depth: the sums of two or more of the tasks taken, as bits
    outside: Array1[np.uint64]  # the sizes of the tasks that are left, as bits
    found: Array2[np.int64]  # a row for each filling, filled up with -1
    state: Array1[np.int64]  # the most price of a machine, and the work done


def new_fillings(sizes: Ints, demand: Ints, capacity: int, most: int) -> Fillings:
    depth = int((np.repeat(sizes, demand).cumsum() <= capacity).sum()) + 1
    table, bits = (
        np.empty((len(sizes) + 2, capacity + 1), np.int32),
        np.zeros((depth + 2, capacity // 64 + 2), np.uint64),
    )
    found, state = np.empty((most + 1, depth), np.int64), np.zeros(2, np.int64)
    return Fillings(
        sizes, sizes.copy(), demand.copy(), table, np.zeros(depth + 1, np.int64), bits[1:], bits[0], found, state
    )


@kernel
def fill_table(own: Fillings) -> None:
    """After each change of the prices or of what is left."""
    table, width = own.table, own.table.shape[1]
    table[0, :], own.outside[:] = 0, 0
    for kind in range(len(own.size)):
        size, left, bundle = own.size[kind], own.left[kind] * (own.price[kind] > 0), 1
        if own.left[kind] and size < width:
            _flip(own.outside, size)
        _add(table[kind], table[kind + 1], min(size, width) if left else width, own.price[kind])
        while left > bundle:  # 1, 2, 4, ... make up any count
            left, bundle = left - bundle, min(2 * bundle, left - bundle)
            if bundle * size >= width:
                break
            _add(table[kind + 1], table[-1], width, 0)
            _add(table[-1], table[kind + 1], bundle * size, bundle * own.price[kind])
            own.state[1] += width // 2
    own.state[0] = table[len(own.size), width - 1]
    own.state[1] += len(own.size) * (20 + width // 4)


@helper
def _add(source: Ints, row: Ints, size: int, price: int) -> None:
    for cell in range(size):
        row[unsigned(cell)] = source[unsigned(cell)]
    for cell in range(len(row) - size):
        row[unsigned(cell + size)] = max(source[unsigned(cell + size)], np.int32(source[unsigned(cell)] + price))


@kernel
def list_fillings(own: Fillings, kind: int, least_price: int, spare: int, most: int, most_sets: int) -> int:
    """Those with a task of this kind. Gives their number, if it is at most `most`."""
    room, lacking = own.table.shape[1] - 1 - own.size[kind], least_price - own.price[kind]
    if room < 0 or least_price > own.state[0]:
        return 0
    depth, count, is_new, following = widen(0), 0, True, len(own.size) - 1
    own.taken[0], own.sums[0, :] = kind, 0
    _take(own, kind, 1)
    while depth >= 0:
        if is_new and lacking <= 0 and room <= spare and not _is_dominated(own, depth, room):
            for place in range(own.found.shape[1]):
                own.found[count, place] = own.taken[place] if place <= depth else -1
            count += 1
        other = -1 if count > most or most_sets < 0 else _next_kind(own, following, room, lacking)
        is_new = other >= 0
        if is_new:
            depth, room, lacking, following = depth + 1, room - own.size[other], lacking - own.price[other], other
            own.taken[depth], most_sets = other, most_sets - 1
            _take(own, other, 1)
            is_new = _add_sums(own, depth)
        if not is_new:
            last = own.taken[depth]
            _take(own, last, -1)
            depth, room, lacking, following = depth - 1, room + own.size[last], lacking + own.price[last], last - 1
    return TOO_MANY if count > most else TOO_LONG if most_sets < 0 else count


@inlined
def _next_kind(own: Fillings, kind: int, room: int, lacking: int) -> int:
    """The largest from this one down with which the price can still be reached; -1 if there is none."""
    first = kind
    while kind >= 0 and own.size[kind] > room:
        kind -= 1
    while kind >= 0 and not (
        own.left[kind] and own.price[kind] + own.table[kind + 1, room - own.size[kind]] >= lacking
    ):
        kind = kind - 1 if own.table[kind, room] >= lacking else -1
    own.state[1] += _WORK_PER_SET + first - kind
    return kind


@inlined
def _take(own: Fillings, kind: int, tasks: int) -> None:
    if own.left[kind] == 0 or own.left[kind] == tasks:
        _flip(own.outside, own.size[kind])
    own.left[kind] -= tasks


@inlined
def _flip(bits: np.ndarray, place: int) -> None:
    bits[place >> 6] ^= np.uint64(1) << np.uint64(place & 63)


@inlined
def _add_sums(own: Fillings, depth: int) -> bool:
    """False if one is the size of a task outside. That is larger than the last one taken, and so it stays outside."""
    before, sums, size = own.sums[depth - 1], own.sums[depth], own.size[own.taken[depth]]
    words, shift = size >> 6, np.uint64(size & 63)
    for word in range(len(sums)):
        sums[word] = before[word]
    for word in range(len(sums) - words - 1 if depth > 2 else 0):
        sums[word + words] |= before[word] << shift
        sums[word + words + 1] |= before[word] >> np.uint64(1) >> (np.uint64(63) - shift)
    for place in range(1, depth):
        total = size + own.size[own.taken[place]]
        sums[total >> 6] |= np.uint64(1) << np.uint64(total & 63)
    own.state[1] += len(sums)
    return not _overlap(sums, own.outside, size)


@inlined
def _overlap(sums: np.ndarray, outside: np.ndarray, size: int) -> bool:
    """Above this size."""
    first = (size + 1) >> 6
    common = (sums[first] & outside[first]) >> np.uint64((size + 1) & 63)
    for word in range(first + 1, len(sums)):
        common |= sums[word] & outside[word]
    return bool(common)


@inlined
def _is_dominated(own: Fillings, depth: int, room: int) -> bool:
    """Each task outside is held against the greatest sum that it could replace."""
    sums, place, word, greatest = own.sums[depth], depth, 0, 0
    for kind in range(len(own.size)):
        size = own.size[kind]
        if own.left[kind] and size < own.table.shape[1]:
            while place > 0 and own.taken[place] < kind:
                greatest, place = max(greatest, own.size[own.taken[place]]), place - 1
            while word < size >> 6:
                greatest, word = max(greatest, _highest(sums[word], word)), word + 1
            greatest = max(greatest, _highest(sums[word] & ~(~np.uint64(1) << np.uint64(size & 63)), word))
            if size - greatest <= room:
                return True
            own.state[1] += 4
    return False


@inlined
def _highest(bits: np.uint64, word: int) -> int:
    """The place of the highest bit; 0 if there is none."""
    if not bits:
        return 0
    place = 64 * word
    for half in (32, 16, 8, 4, 2, 1):
        if bits >> np.uint64(half):
            bits, place = bits >> np.uint64(half), place + half
    return place
