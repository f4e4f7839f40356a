"""The parameters of the tree, as a proof and as a dive. The figures come from tuning on generated instances."""

from typing import NamedTuple


class Parameters(NamedTuple):
    exact: bool  # whether "no schedule" is a proof. If not, the three fields after `multiplier_power` take effect
    # The subgradient method at a node.
    step_factor: float  # the first step's length, as a multiple of Polyak's
    least_step_factor: float
    patience: int  # steps without progress before the step factor halves
    target_margin: float  # the steps aim at a dual value this many mean multipliers below 0
    deflection: float  # the part of the last direction that is kept
    averaging_weight: float  # the least weight of a new packing in the shares
    # Reduced-cost fixing and branching.
    reoptimise_after: float  # after dropping this part of the pairs
    fixing_effort: float  # the most work on fixing, as a multiple of the work on multipliers
    branching_share: float  # the share at which a pair is best to branch on
    multiplier_power: float  # how much a task's multiplier counts in branching
    fixing_strictness: float = 0.0  # drop an unused pair that costs so many machines' parts of the dual value
    fixed_share: float = 0.0  # the part of the free tasks placed at once, where their share is high
    noise: float = 0.0
    group_pull: float = 3.0  # with setups: how much a multiplier moves with those of its group


PROOF = Parameters(
    exact=True,
    step_factor=1.2,
    least_step_factor=0.18,
    patience=5,
    target_margin=0.005,
    deflection=0.65,
    averaging_weight=0.05,
    reoptimise_after=0.3,
    fixing_effort=1.3,
    branching_share=0.55,
    multiplier_power=1.6,
)
WITH_SETUPS = PROOF._replace(
    step_factor=1.5, patience=6, target_margin=0.04, deflection=0.75, averaging_weight=0.03, group_pull=8.0
)
# A root is solved once, so it gets more care: most where one tick decides.
QUICK_ROOT = PROOF._replace(
    step_factor=1.0, least_step_factor=0.06, patience=10, target_margin=0.003, fixing_effort=0.6
)
ROOT = QUICK_ROOT._replace(
    least_step_factor=0.02, patience=20, target_margin=0.002, reoptimise_after=0.3, fixing_effort=30.0
)
PATIENT = ROOT._replace(least_step_factor=0.003, patience=60, target_margin=0.02, deflection=0.9)
# Columns are priced so quickly that more steps pay.
ON_COLUMNS = PROOF._replace(step_factor=1.6, least_step_factor=0.09, patience=7, target_margin=0.009, deflection=0.6)
DIVE = Parameters(
    exact=False,
    step_factor=1.3,
    least_step_factor=0.17,
    patience=3,
    target_margin=0.01,
    deflection=0.47,
    averaging_weight=0.28,
    reoptimise_after=0.29,
    fixing_effort=0.8,
    branching_share=0.69,
    multiplier_power=4.5,
    fixing_strictness=2.9,
    fixed_share=0.075,
    noise=0.1,
)
# For the last tick or two, where a quick dive nearly always uses up the slack too soon.
CAREFUL_DIVE = DIVE._replace(
    step_factor=1.2,
    least_step_factor=0.08,
    patience=6,
    target_margin=0.006,
    deflection=0.52,
    averaging_weight=0.065,
    multiplier_power=3.0,
    fixing_strictness=22.0,
    fixed_share=0.05,
    noise=0.35,
)
