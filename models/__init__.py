"""Published models, teaching models, and agents from which to compose others."""

from ssjblocks.models import agents
from ssjblocks.models.economies import economy, two_economies
from ssjblocks.models.heterogeneous import fiscal_new_keynesian, hank, krusell_smith, two_asset_hank
from ssjblocks.models.multisector import multisector
from ssjblocks.models.pessoa import pessoa
from ssjblocks.models.schuster import schuster
from ssjblocks.models.smets_wouters import smets_wouters
from ssjblocks.models.textbook import new_keynesian, rbc

__all__ = [
    "agents",
    "economy",
    "fiscal_new_keynesian",
    "hank",
    "krusell_smith",
    "multisector",
    "new_keynesian",
    "pessoa",
    "rbc",
    "schuster",
    "smets_wouters",
    "two_asset_hank",
    "two_economies",
]
