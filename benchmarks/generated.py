"""Large nonlinear .mod files, as text that both ssjblocks and Dynare read.

Each ends at its exact steady state, with no computing command. The experiment is the same for all:
`SHOCK` is `SIZE` for one period, and the path runs for `PERIODS`.
"""

from math import isqrt

SHOCK, SIZE, PERIODS = "e", 0.05, 100
EQUATIONS_A_REGION = 5
#: The equations of `long_lags`, and how many periods its long ones look each way.
LONG_LAGS_EQUATIONS, REACH = 400, 20

_REGION_PARAMETERS = {"alpha": 0.33, "beta": 0.96, "delta": 0.1, "phi": 2.0, "trade": 0.1}


def ring(equations):
    """Regions in a circle, each linked to its two neighbours."""
    count = equations // EQUATIONS_A_REGION
    return _regions([[(j - 1) % count, (j + 1) % count] for j in range(count)])


def grid(regions):
    """Regions on the squarest grid that holds them, wrapped so that each has four neighbours."""
    rows = max(side for side in range(1, isqrt(regions) + 1) if regions % side == 0)
    columns = regions // rows
    steps = [(-1, 0), (1, 0), (0, -1), (0, 1)]
    return _regions(
        [
            [(row + down) % rows * columns + (column + right) % columns for down, right in steps]
            for row in range(rows)
            for column in range(columns)
        ]
    )


def long_lags(count):
    """A circle of 400 equations. `count` of them, evenly spaced, have all 20 leads and 20 lags."""
    total = LONG_LAGS_EQUATIONS
    long = {k * total // count for k in range(count)}
    equations = []
    for j in range(total):
        shifts = range(1, REACH + 1) if j in long else [1]
        past = _mean([f"x{j}(-{shift})" for shift in shifts])
        future = _mean([f"x{j}(+{shift})" for shift in shifts])
        nearby = _mean([f"x{(j - 1) % total}", f"x{(j + 1) % total}"])
        shock = f" * exp({SHOCK})" if j == 0 else ""
        equations.append(f"x{j} = 0.2 + 0.35*{past}^0.9 + 0.25*{future}^0.8 + 0.2*{nearby}{shock};")
    return _file({}, equations, {f"x{j}": 1.0 for j in range(total)})


def _regions(neighbours):
    """Real business cycle economies that trade goods, and whose productivity spills over.

    No two have the same persistence, so a solver cannot gain from symmetry. The first is shocked.
    """
    equations, levels, at_rest = [], {}, _region_at_rest()
    for j, others in enumerate(neighbours):
        rho = 0.6 + 0.2 * j / len(neighbours)
        y, c, k, i, a = (f"{name}{j}" for name in "yckia")
        demand, spillover = (_mean([f"{name}{other}" for other in others]) for name in "ca")
        shock = f" + {SHOCK}" if j == 0 else ""
        equations += [
            f"{y} = exp({a}) * {k}(-1)^alpha;",
            f"{y} = {c} + {i} + trade*({demand} - {c});",
            f"{k} = (1 - delta)*{k}(-1) + {i};",
            f"(1 + phi*({k}/{k}(-1) - 1)) / {c} = beta / {c}(+1)"
            f" * (alpha*{y}(+1)/{k} + 1 - delta + phi*({k}(+1)/{k} - 1));",
            f"{a} = {rho!r}*{a}(-1) + 0.05*{spillover}{shock};",
        ]
        levels |= {f"{name}{j}": level for name, level in at_rest.items()}
    return _file(_REGION_PARAMETERS, equations, levels)


def _region_at_rest():
    alpha, beta, delta = (_REGION_PARAMETERS[name] for name in ("alpha", "beta", "delta"))
    k = (alpha / (1 / beta - 1 + delta)) ** (1 / (1 - alpha))
    return {"y": k**alpha, "c": k**alpha - delta * k, "k": k, "i": delta * k, "a": 0.0}


def _mean(terms):
    return terms[0] if len(terms) == 1 else f"(({' + '.join(terms)})/{len(terms)})"


def _file(parameters, equations, levels):
    def assigned(values):
        return [f"{name} = {value!r};" for name, value in values.items()]

    lines = [f"var {' '.join(levels)};", f"varexo {SHOCK};"]
    if parameters:
        lines += [f"parameters {' '.join(parameters)};", *assigned(parameters)]
    lines += ["model;", *equations, "end;", "initval;", *assigned(levels), "end;"]
    return "\n".join(lines) + "\n"
