"""The default table: the United States in 2019, in 20 sectors.

Source: US Bureau of Economic Analysis, summary use table, after redefinitions, at producers'
prices. scripts/derive_us_table.py makes us_2019.json from the published workbook.
"""

import json
from functools import cache
from pathlib import Path

from ssjblocks import IOTable

#: The BEA's codes of the 71 summary industries in each sector.
BEA_SECTORS = {
    name: tuple(codes.split())
    for name, codes in {
        "Agriculture": "111CA 113FF",
        "Mining": "211 212 213",
        "Utilities": "22",
        "Construction": "23",
        "Manufacturing": "321 327 331 332 333 334 335 3361MV 3364OT 337 339 311FT 313TT 315AL "
        "322 323 324 325 326",
        "Wholesale": "42",
        "Retail": "441 445 452 4A0",
        "Transport": "481 482 483 484 485 486 487OS 493",
        "Information": "511 512 513 514",
        "Finance": "521CI 523 524 525",
        "RealEstate": "HS ORE 532RL",
        "Professional": "5411 5415 5412OP",
        "Management": "55",
        "Administration": "561 562",
        "Education": "61",
        "Health": "621 622 623 624",
        "Arts": "711AS 713",
        "Recreation": "721 722",
        "Other": "81",
        "Government": "GFGD GFGN GFE GSLG GSLE",
    }.items()
}
SHARES_FILE = Path(__file__).with_name("us_2019.json")


@cache
def us_table() -> IOTable:
    """The 20-sector table, with every figure as a share of total value added."""
    stored = json.loads(SHARES_FILE.read_text("utf-8"))
    return IOTable(BEA_SECTORS, stored["flows"], stored["value_added"], stored["final_demand"])


def broad_sector(code: str) -> str | None:
    """The one of the 20 sectors that a name or a BEA code belongs to, if any."""
    return next((name for name, codes in BEA_SECTORS.items() if code in (name, *codes)), None)
