"""Schuster's (2019) medium-scale New Keynesian model for fiscal policy."""

from ssjblocks.models.schuster.model import FISCAL_INSTRUMENTS, key_ratios, schuster

__all__ = ["FISCAL_INSTRUMENTS", "key_ratios", "schuster"]
