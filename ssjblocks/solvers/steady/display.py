"""A steady state in a notebook: a folded table for each agent."""

from collections import defaultdict

import numpy as np

from ssjblocks.core.composing.wiring import Wiring
from ssjblocks.core.showing.tables import Html, escaped, folded, html_table
from ssjblocks.errors import counted
from ssjblocks.solvers.steady.baseline import Baseline

_HEADER = ("Name", "Value", "Meaning", "Unit")
_UNFOLDED_NAMES = 25
_UNFOLDED_ELEMENTS, _LISTED_ELEMENTS = 4, 500


def steady_state_html(baseline: Baseline, title: str) -> str:
    wiring = baseline.program.wiring
    names = [name for name in wiring.names if name not in wiring.targets]
    if len(names) <= _UNFOLDED_NAMES:
        return html_table(title, _HEADER, (_row(baseline, name) for name in names))
    by_agent = defaultdict(list)
    for name in names:
        by_agent[_agent(wiring, name)].append(name)
    sections = [_section(baseline, agent, own) for agent, own in by_agent.items()]
    return "\n".join([f"<p><strong>{escaped(title)}</strong></p>", *sections])


def _agent(wiring: Wiring, name: str) -> str:
    """Who computes a name, solves for it or, failing those, reads it first."""
    block = wiring.block_for(name)
    if block in wiring.totals:
        return "totals"
    if block is None:
        readers = [wiring.by_name[reader] for reader in wiring.readers[name]]
        block = next((each for each in readers if name in each.unknowns), readers[0])
    return (block.role or block.name).replace("_", " ")


def _section(baseline: Baseline, agent: str, names: list[str]) -> str:
    inputs = set(baseline.program.wiring.inputs)
    kinds = {
        "variable": [name for name in names if name not in inputs],
        "given value": [name for name in names if name in inputs],
    }
    tables = [
        html_table(f"{kind.capitalize()}s", _HEADER, (_row(baseline, name) for name in own))
        for kind, own in kinds.items()
        if own
    ]
    counts = " and ".join(counted(len(own), kind) for kind, own in kinds.items() if own)
    return folded(f"{agent}: {counts}", Html("\n".join(tables)))


def _row(baseline: Baseline, name: str) -> tuple[str, ...]:
    return name, _value(baseline, name), *baseline.program.wiring.labels.get(name, ("", ""))


def _value(baseline: Baseline, name: str) -> str:
    nodes, axes = baseline.program.nodes[name], baseline.program.axes[name]
    values = np.where(baseline.is_zero[nodes], 0.0, baseline.values[nodes])
    if not axes.dims:
        return f"{values[0]:.6g}"
    summary = f"{len(values):,} values by {' and '.join(axes.dims)}"
    if len(values) > _LISTED_ELEMENTS:
        return f"{summary}, from {values.min():.6g} to {values.max():.6g}"
    labels = (label[1:-1] for label in axes.element_names(""))
    lines = (escaped(f"{label}: {value:.6g}") for label, value in zip(labels, values, strict=True))
    listed = Html("<br>".join(lines))
    return listed if len(values) <= _UNFOLDED_ELEMENTS else folded(summary, listed)
