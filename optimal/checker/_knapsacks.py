"""Knapsacks by dynamic programming: in tables, and on lists."""

from collections import deque
from collections.abc import Callable, Iterator

import numpy as np

from optimal.checker._form import MOST_CELLS, MOST_PRICE_TOTAL, MOST_TABLE_CELLS, require

CELLS_AT_ONCE = 2**16  # narrow tables are filled side by side


def batches(machines: np.ndarray, capacity: np.ndarray, count: np.ndarray) -> Iterator[np.ndarray]:
    machines = machines[np.argsort(-capacity[machines])]
    while len(machines):
        most = max(1, min(CELLS_AT_ONCE, MOST_TABLE_CELLS // count.max()) // (capacity[machines[0]] + 1))
        yield machines[:most]
        machines = machines[most:]


def by_tables(
    sizes: np.ndarray, prices: np.ndarray, capacity: np.ndarray, losses: bool, watch: Callable[[], object]
) -> list[np.ndarray]:
    """The most price that fits each capacity; if `losses`, also with each item and without. Items are in columns."""
    width, lanes = int(capacity.max()) + 1, np.arange(len(capacity))
    padded = np.full((len(lanes), 2 * width), -MOST_PRICE_TOTAL, np.int32)  # what does not fit comes to 0 or less
    row, shifted = padded[:, width:], np.lib.stride_tricks.sliding_window_view(padded, width, axis=1)
    offsets, prices, before = width - sizes, prices[:, :, None], []
    # row[k] is the most price among the items so far that leaves `width` - 1 - k of the capacity unused.
    row[np.arange(width) >= width - 1 - capacity[:, None]] = 0
    for offset, price in zip(offsets, prices, strict=True):
        if width > CELLS_AT_ONCE // 4:
            watch()
        before.append(row[:, ::-1].copy() if losses else row)
        np.maximum(row, shifted[lanes, offset] + price, out=row)
    best, (with_each, without_each) = row[:, -1].copy(), np.zeros((2, *sizes.shape), np.int64)
    row[:] = 0  # from here on, the most price among the later items that fits in k
    for item in reversed(range(len(sizes))) if losses else ():
        if width > CELLS_AT_ONCE // 4:
            watch()
        taking = shifted[lanes, offsets[item]] + prices[item]
        with_each[item], without_each[item] = (before[item] + taking).max(axis=1), (before[item] + row).max(axis=1)
        np.maximum(row, taking, out=row)
    return [best, with_each, without_each]


def by_lists(
    sizes: np.ndarray, prices: np.ndarray, capacity: np.ndarray, losses: bool, watch: Callable[[], object]
) -> list[np.ndarray]:
    """The same for one machine, with no rounding, on lists of the packings that no smaller one matches in price."""
    room, items = int(capacity[0]), list(zip(sizes[:, 0].tolist(), prices[:, 0].tolist(), strict=True))

    def most(earlier: np.ndarray, later: np.ndarray, room: int) -> int:
        earlier = earlier[:, earlier[0] <= room]
        return (earlier[1] + later[1, later[0].searchsorted(room - earlier[0], "right") - 1]).max()

    *before, last = deque(_lists(items, room, watch), None if losses else 1)
    each = np.zeros((2, len(items), 1), np.int64)
    for item, later in zip(reversed(range(len(before))), _lists(items[::-1], room, watch), strict=False):
        size, price = items[item]
        each[:, item, 0] = price + most(before[item], later, room - size), most(before[item], later, room)
    return [last[1, -1:], *each]


def most_prices(items: list[tuple[int, int]], rooms: np.ndarray, watch: Callable[[], object]) -> np.ndarray:
    """For each of these rising rooms. An item is a size and a price."""
    if (room := int(rooms[-1])) >= MOST_CELLS or len(items) * (room + 1) > MOST_TABLE_CELLS:
        packings = deque(_lists(items, room, watch), 1)[0]
        return packings[1, packings[0].searchsorted(rooms, "right") - 1]
    best = np.zeros(room + 1, np.int64)
    for size, price in items:
        watch()
        np.maximum(best[size:], best[: len(best) - size] + price, out=best[size:])
    return best[rooms]


def _lists(items: list[tuple[int, int]], room: int, watch: Callable[[], object]) -> Iterator[np.ndarray]:
    """The packings of none of the items, of the first, and so on."""
    packings, total = np.zeros((2, 1), np.int64), 0  # their sizes and their prices, both rising
    for size, price in items:
        watch()
        yield packings
        packings = np.hstack([packings, packings[:, packings[0] <= room - size] + [[size], [price]]])
        packings = packings[:, packings[0].argsort(kind="stable")]
        packings = packings[:, np.diff(np.maximum.accumulate(packings[1]), prepend=-1) > 0]
        packings = packings[:, np.diff(packings[0], append=room + 1) > 0]
        require((total := total + packings.shape[1]) <= MOST_TABLE_CELLS, "a knapsack's lists are too long")
    yield packings
