"""The swaps of agents into published models that the tests run, and their table in the manual.

python scripts/tested_swaps.py    # rewrites the table in docs/composing.md
"""

import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import ssjblocks as ssj
from ssjblocks import models
from ssjblocks.models import agents

PAGE = Path(__file__).parents[1] / "docs" / "composing.md"
START, END = "<!-- scripts/tested_swaps.py writes this table -->\n", "\n<!-- end of table -->"


class Host(NamedTuple):
    build: Callable[[], ssj.Model]
    output: str
    #: A rise in interest rates of one point a year.
    shock: tuple[str, float]


_SW = "smets_wouters(nonlinear=True)"
HOSTS = {
    "pessoa(False)": Host(partial(models.pessoa, False), "real_GDP", ("risk_premium", 0.0025)),
    "pessoa()": Host(models.pessoa, "real_GDP", ("risk_premium", 0.0025)),
    _SW: Host(partial(models.smets_wouters, True), "Y", ("e_r", 0.25)),
    "multisector()": Host(models.multisector, "GDP", ("e_R", 0.0025)),
    "schuster()": Host(models.schuster, "real_GDP", ("R_foreign", 0.0025)),
    'schuster("taylor")': Host(partial(models.schuster, "taylor"), "real_GDP", ("e_R", 0.0025)),
}
_BANKS = "entrepreneurs_and_banks"
SWAPS = [
    ("pessoa(False)", _BANKS),
    *(("pessoa()", agent) for agent in ("capital_owners", "calvo_unions", "flexible_wages")),
    *(("pessoa()", agent) for agent in ("calvo_manufacturers", "debt_rule", "taylor_rule")),
    *((_SW, agent) for agent in (_BANKS, "hand_to_mouth_households", "overlapping_generations")),
    *((_SW, agent) for agent in ("incomplete_markets_households", "rotemberg_unions")),
    *((host, _BANKS) for host in ("multisector()", "schuster()", 'schuster("taylor")')),
]


def swapped(host: str, name: str) -> tuple[str, ssj.Model]:
    """The call, as text, and the model that it gives."""
    agent, model = getattr(agents, name)(), HOSTS[host].build()
    if agent.role == "hand_to_mouth":
        return f".add(agents.{name}())", model.add(agent)
    return f'.replace("{agent.role}", agents.{name}())', model.replace(agent.role, agent)


def row(host: str, name: str) -> str:
    """Raises if the swap warns, fails `ssj.check` or has no nonlinear path."""
    with warnings.catch_warnings():
        warnings.simplefilter("error", ssj.ModelWarning)
        call, model = swapped(host, name)
        before, after = (ssj.steady_state(each) for each in (HOSTS[host].build(), model))
        if problems := ssj.check(after).problems:
            raise ssj.ModelError(problems[0])
        output, (shock, size) = HOSTS[host].output, HOSTS[host].shock
        troughs = [
            ss.percent(ssj.nonlinear_response(ss, {shock: ssj.ar1(size, 0.5)}))["I"].min().item()
            for ss in (before, after)
        ]
    change = round(100 * (after[output] / before[output] - 1)) or 0
    return f"| `{host}` | `{call}` | {change} | {troughs[0]:.1f} | {troughs[1]:.1f} |"


def main() -> None:
    header = "| Model | Call | Steady-state output (%) | Investment before (%) | After (%) |"
    table = [header, "|---" * 5 + "|", *(row(*swap) for swap in SWAPS)]
    before, _, rest = PAGE.read_text("utf-8").partition(START)
    PAGE.write_text(
        before + START + "\n".join(["", *table, ""]) + END + rest.partition(END)[2], "utf-8"
    )


if __name__ == "__main__":
    main()
