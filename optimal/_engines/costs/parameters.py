"""The parameters of the tree where it has costs. The figures come from tuning on generated instances."""

from optimal._engines.pieces.lagrangian import parameters as usual

PART_OF_A_CHOICE = 0.05  # The steps' margin is a multiple of this part of a task's usual reduced cost, or of 1.
PROOF = usual.PROOF._replace(
    least_step_factor=0.2,
    patience=4,
    target_margin=0.4,
    deflection=0.6,
    averaging_weight=0.08,
    branching_share=0.5,
    multiplier_power=1.0,
)
WITH_SETUPS = usual.WITH_SETUPS._replace(target_margin=0.4, multiplier_power=1.0)
ROOT = usual.ROOT._replace(target_margin=0.3)
DIVE = usual.CAREFUL_DIVE._replace(
    least_step_factor=0.15, patience=3, target_margin=1.2, multiplier_power=1.0, fixed_share=0.1, fixing_strictness=50.0
)
