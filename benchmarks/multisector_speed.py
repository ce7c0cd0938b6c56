"""Times the multi-sector model. Pass the BEA workbook's path to add its 71 industries."""

import sys
import time

import numpy as np
from measuring import peak_megabytes

import ssjblocks as ssj
from ssjblocks.models.multisector import ai_adoption, multisector, us_table


def seconds(table):
    start = time.perf_counter()
    ss = ssj.steady_state(multisector(table))
    for sector in table.sectors:
        ssj.linear_response(ss, {"a": ssj.ar1({sector: 0.01}, 0.5)})
    linear = time.perf_counter()
    ai_adoption(
        ss, dict(zip(table.sectors, np.linspace(0.3, 1.6, len(table.sectors)), strict=True))
    )
    return np.array([linear - start, time.perf_counter() - linear])


small = np.median([seconds(us_table()) for _ in range(4)][1:], axis=0)
print(f"20 sectors: all linear responses {small[0]:.2f} s, AI transition {small[1]:.2f} s")
for path in sys.argv[1:]:
    large = seconds(ssj.read_io_table(path))
    print(f"71 industries: {large.round(1)} s, {(large / small).round(0)} times as long")
print(f"peak memory {peak_megabytes():.0f} MB")
