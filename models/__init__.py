"""Published models and teaching models, each a list of blocks and a calibration."""

from ssjblocks.models.pessoa import pessoa
from ssjblocks.models.textbook import new_keynesian, rbc

__all__ = ["new_keynesian", "pessoa", "rbc"]
