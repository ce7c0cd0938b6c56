"""Derives the default shares from the BEA's 2019 summary use table: pass the workbook's path."""

import json
import sys

import ssjblocks as ssj
from ssjblocks.files.writing import written_whole
from ssjblocks.models.multisector.us import BEA_SECTORS, SHARES_FILE

table = ssj.read_io_table(sys.argv[1], BEA_SECTORS)
total = float(table.value_added.sum())


def shares(array):
    return [[float(f"{x / total:.12g}") for x in row] for row in array.values]


stored = {
    "source": "US Bureau of Economic Analysis, 2019 summary use table; shares of value added",
    "flows": shares(table.flows),
    "value_added": dict(
        zip(table.value_added.factor.values, shares(table.value_added), strict=True)
    ),
    "final_demand": dict(
        zip(table.final_demand.use.values, shares(table.final_demand), strict=True)
    ),
}
with written_whole(SHARES_FILE) as draft:
    draft.write_text(json.dumps(stored).replace("], ", "],\n") + "\n", "utf-8")
