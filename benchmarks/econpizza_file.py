"""Writes a model for `econpizza`, in its fewest variables and with all constants folded."""

import numpy as np

from ssjblocks.core.expressions import ops
from ssjblocks.solvers.steady.steady_state import baseline_of

_FORMS = {
    ops.ADD: "{} + {}",
    ops.SUB: "{} - {}",
    ops.MUL: "{} * {}",
    ops.DIV: "{} / {}",
    ops.POW: "{} ** {}",
}
_FORMS |= {ops.COPY: "{}", ops.EXP: "exp({})", ops.LOG: "log({})", ops.SQRT: "sqrt({})"}
_FORMS |= {ops.MAX: "maximum({}, {})", ops.MIN: "minimum({}, {})"}


def write_model(ss, shock, path):
    """Returns the position of each of the file's variables, by our name."""
    program, values = baseline_of(ss).program, baseline_of(ss).values
    graph, loads, leaf = program.dynamic, program.loads, int(program.nodes[shock][0])
    text = {node: f"({value!r})" for node, value in enumerate(values.tolist())}
    for node, row, shift in zip(loads.nodes.tolist(), loads.rows, loads.shifts, strict=True):
        text[node] = f"x{row}" + ("Lag", "", "Prime")[shift + 1]
    text[leaf], steps = f"({text[leaf]} + shock)", []
    needed = graph.dependents(np.append(loads.nodes, leaf)) & graph.operands(program.equations)
    for node in np.flatnonzero(needed & (graph.op != ops.LEAF)).tolist():
        form = _FORMS[graph.op[node]].format(text[graph.a[node]], text.get(graph.b[node]))
        steps.append(f"    ~ n{node} = {form}")
        text[node] = f"n{node}"
    levels = values[program.core].tolist()
    lines = [
        f"variables: [{', '.join(f'x{row}' for row in range(len(levels)))}]",
        "parameters: [unused]",
        "shocks: [shock]",
        "definitions: |\n    from jax.numpy import exp, log, maximum, minimum, sqrt",
        "aux_equations:",
        *steps,
        "equations:",
        # It refuses a variable that it does not see in an equation itself.
        *(
            f"    ~ {text[node]} = 0 * x{row}"
            for row, node in enumerate(program.equations.tolist())
        ),
        "steady_state:\n    fixed_values:\n        unused: 0.0",
        "    init_guesses:",
        *(f"        x{row}: {level:.17e}" for row, level in enumerate(levels)),
    ]
    path.write_text("\n".join(lines) + "\n")
    return {program.label(node): row for row, node in enumerate(program.tracked)}
