"""The BIS multi-sector models, for any input-output table."""

from ssjblocks.models.multisector.model import multisector, policy_rule
from ssjblocks.models.multisector.scenarios import AI_EXPOSURE, ai_adoption, energy_shock, pandemic
from ssjblocks.models.multisector.toolbox import carbon_tax, mining_price_shock
from ssjblocks.models.multisector.us import BEA_SECTORS, us_table

__all__ = [
    "AI_EXPOSURE",
    "BEA_SECTORS",
    "ai_adoption",
    "carbon_tax",
    "energy_shock",
    "mining_price_shock",
    "multisector",
    "pandemic",
    "policy_rule",
    "us_table",
]
