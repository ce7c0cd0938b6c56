"""Smets and Wouters (2007), as estimated and in levels."""

from ssjblocks import Model, ModelError
from ssjblocks.models.smets_wouters.estimation import repeat_estimation
from ssjblocks.models.smets_wouters.levels import in_levels
from ssjblocks.models.smets_wouters.linear import estimated
from ssjblocks.models.smets_wouters.values import PRIORS, SHOCK_SD

__all__ = ["PRIORS", "SHOCK_SD", "repeat_estimation", "smets_wouters"]


def smets_wouters(
    nonlinear: bool = False,
    *,
    financial_accelerator: bool = False,
    hand_to_mouth: bool = False,
    aggregator: str = "kimball",
) -> Model:
    """Build the Smets-Wouters model at its posterior mode. See docs/models/smets-wouters.md.

    Args:
        nonlinear: the model in levels, with a lower bound, in place of the estimated linear one.
            The other options need it.
        financial_accelerator, hand_to_mouth: bring in PESSOA's blocks for these agents.
        aggregator: "kimball" or "dixit_stiglitz".
    """
    if nonlinear:
        return in_levels(financial_accelerator, hand_to_mouth, aggregator)
    if financial_accelerator or hand_to_mouth or aggregator != "kimball":
        raise ModelError("these options belong to the model in levels: pass nonlinear=True too.")
    return estimated()
