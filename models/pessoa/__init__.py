"""PESSOA, Banco de Portugal's model of a small euro-area economy (Almeida et al., 2013)."""

from ssjblocks.models.pessoa.calibration import calibrate_economy, calibrate_finance
from ssjblocks.models.pessoa.inequality import with_incomplete_markets
from ssjblocks.models.pessoa.model import FISCAL_INSTRUMENTS, pessoa
from ssjblocks.models.pessoa.ratios import TABLE_1, key_ratios

__all__ = [
    "FISCAL_INSTRUMENTS",
    "TABLE_1",
    "calibrate_economy",
    "calibrate_finance",
    "key_ratios",
    "pessoa",
    "with_incomplete_markets",
]
