"""Prints the table of docs/models/smets-wouters.md. It needs Dynare's results in ../shared."""

import json

from measuring import SHARED
from tables import table

import ssjblocks as ssj
from ssjblocks.models.smets_wouters import SHOCK_SD, smets_wouters

published = json.loads((SHARED / "reference/smets_wouters/values.json").read_text())
ss = ssj.steady_state(smets_wouters())
moments = ssj.moments(ss, SHOCK_SD)
likelihood = ssj.log_likelihood(ss, SHOCK_SD, ssj.read_data(SHARED / "data/us_1966_2004.csv"))
rows = [["Log likelihood, 1966-2004", published["log_likelihood"], likelihood]]
for name in ("y", "pi", "r"):
    ours = moments["std"].sel(variable=name)
    rows.append([f"Standard deviation of `{name}`", published["std"][name], ours])
for name, shock in (("dy", "e_g"), ("inflation", "e_w"), ("ffr", "e_r")):
    ours = moments["variance_share"].sel(variable=name, shock=shock)
    rows.append([f"Share of `{shock}` in `{name}`", published["variance_share"][name][shock], ours])
table(["Result", "The authors' files", "Ours"], rows, 4)
