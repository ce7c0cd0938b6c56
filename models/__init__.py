"""Published models and teaching models, each a list of blocks and a calibration."""

from ssjblocks.models.heterogeneous import fiscal_new_keynesian, hank, krusell_smith, two_asset_hank
from ssjblocks.models.multisector import multisector
from ssjblocks.models.pessoa import pessoa
from ssjblocks.models.schuster import schuster
from ssjblocks.models.smets_wouters import smets_wouters
from ssjblocks.models.textbook import new_keynesian, rbc

__all__ = [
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
]
