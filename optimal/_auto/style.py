"""How the one tree code behaves as a proof, and as a dive. The figures come from tuning on generated instances."""

from typing import NamedTuple


class Style(NamedTuple):
    exact: bool  # whether "no schedule" is a proof. If not, the last three fields take effect
    # The search for prices at a node.
    boldness: float  # the first step's length, as a multiple of Polyak's
    least_boldness: float
    patience: int  # steps without progress before the boldness halves
    aim: float  # the steps aim at a surplus this many mean prices below 0
    deflection: float  # the part of the last direction that is kept
    novelty: float  # the least weight of a new packing in the shares
    # Dropping and branching.
    price_again: float  # after dropping this part of the pairs
    drop_effort: float  # the most work on dropping, as a multiple of the work on prices
    peak: float  # the share at which a pair is best to branch on
    price_power: float  # how much more a dear task is worth branching on
    strictness: float = 0.0  # drop an unused pair that costs so many machines' parts of the surplus
    haste: float = 0.0  # the part of the free tasks placed at once, where their share is high
    noise: float = 0.0


ROOT = Style(True, 1.0, 0.02, 20, 0.002, 0.7, 0.05, 0.2, 1e9, 0.5, 1.0)
PROOF = Style(True, 1.2, 0.18, 5, 0.005, 0.65, 0.05, 0.5, 1.3, 0.55, 1.6)
SURVEY = Style(True, 1.0, 0.06, 10, 0.004, 0.6, 0.05, 1.0, 1e9, 0.5, 1.0)
DIVE = Style(False, 1.3, 0.17, 3, 0.01, 0.47, 0.28, 0.29, 0.8, 0.69, 4.5, strictness=2.9, haste=0.075, noise=0.1)
