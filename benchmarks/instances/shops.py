"""Seeded shops: several orders for each part, and a setup for each part and machine."""

from collections.abc import Iterator

import numpy as np

from rmcmax import Instance

# Orders, parts and machines. Each comes with short setups and with long ones.
_SIZES = [(30, 8, 4), (40, 20, 6), (60, 10, 6), (80, 30, 10), (120, 8, 7), (150, 40, 12), (300, 30, 10), (600, 80, 20)]


def shops(seed: int) -> Iterator[Instance]:
    """A large machine is quick, dear and slow to set up."""
    draw = np.random.RandomState(seed)
    for orders, parts, machines in _SIZES:
        for usual_setup in (30, 180):
            size, shape = draw.uniform(1, 2.5, machines), (parts, machines)
            able = draw.rand(*shape) < 0.6
            able[np.arange(parts), draw.randint(machines, size=parts)] = True
            pace = np.where(able, draw.uniform(0.8, 1.25, shape) / size, np.inf)
            part = np.append(np.arange(parts), draw.randint(parts, size=orders - parts))
            times = np.ceil(draw.lognormal(5.3, 0.7, (orders, 1)) * pace[part])
            setups = usual_setup * draw.uniform(0.5, 1.5, (parts, 1)) * size / 1.75 * draw.uniform(0.8, 1.2, shape)
            rates = np.ceil(10 * size**1.6 * draw.uniform(0.8, 1.2, machines))
            name = f"shop_{orders}x{machines}_p{parts}_s{usual_setup}"
            yield Instance(times, name=name, group=part, setup=np.ceil(setups), cost_rate=rates)
