"""Published models, teaching models, and agents from which to compose others."""

from typing import TYPE_CHECKING

from ssjblocks.lazy import load_lazily as _load_lazily

if TYPE_CHECKING:
    from ssjblocks.models import agents
    from ssjblocks.models.economies import economy, two_economies
    from ssjblocks.models.heterogeneous import (
        fiscal_new_keynesian,
        hank,
        krusell_smith,
        two_asset_hank,
    )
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

_load_lazily(
    __name__,
    {
        "economies": "economy two_economies",
        "heterogeneous": "fiscal_new_keynesian hank krusell_smith two_asset_hank",
        "multisector": "multisector",
        "pessoa": "pessoa",
        "schuster": "schuster",
        "smets_wouters": "smets_wouters",
        "textbook": "new_keynesian rbc",
    },
)
