"""Published models and teaching models, each a list of blocks and a calibration."""

from ssjblocks.models.pessoa import pessoa

__all__ = ["pessoa"]
