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


PROOF = Style(
    exact=True,
    boldness=1.2,
    least_boldness=0.18,
    patience=5,
    aim=0.005,
    deflection=0.65,
    novelty=0.05,
    price_again=0.5,
    drop_effort=1.3,
    peak=0.55,
    price_power=1.6,
)
# A root is priced once, so it gets more care: most where one tick decides.
SURVEY = PROOF._replace(boldness=1.0, least_boldness=0.06, patience=10, aim=0.003, drop_effort=0.6)
ROOT = SURVEY._replace(least_boldness=0.02, patience=20, aim=0.002, price_again=0.3, drop_effort=1.0)
PATIENT = ROOT._replace(least_boldness=0.003, patience=60, aim=0.02, deflection=0.9)
DIVE = Style(
    exact=False,
    boldness=1.3,
    least_boldness=0.17,
    patience=3,
    aim=0.01,
    deflection=0.47,
    novelty=0.28,
    price_again=0.29,
    drop_effort=0.8,
    peak=0.69,
    price_power=4.5,
    strictness=2.9,
    haste=0.075,
    noise=0.1,
)
