"""A seeded random stream for kernels (SplitMix64; Steele, Lea & Flood 2014), the same on every platform and thread."""

import numpy as np

from rmcmax._kernels.jit import inlined, widen


def new_stream(*seed: int) -> np.ndarray:
    return np.random.SeedSequence(seed).generate_state(1, np.uint64)


@inlined
def _next_32_bits(stream: np.ndarray) -> int:
    stream[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = stream[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return widen(bits >> np.uint64(32))


@inlined
def below(stream: np.ndarray, limit: int) -> int:
    """A whole number from 0 to `limit` - 1, for a limit under 2**31."""
    return (_next_32_bits(stream) * limit) >> 32


@inlined
def uniform(stream: np.ndarray) -> float:
    """A number strictly between 0 and 1."""
    return (_next_32_bits(stream) + 0.5) * 2.0**-32
