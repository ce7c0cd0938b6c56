"""The models that the command knows, and what a bare `run` shows of each."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, Any

from ssjblocks import models

if TYPE_CHECKING:
    from ssjblocks.core.model import Model

SWITCHES = {"true": True, "on": True, "yes": True, "false": False, "off": False, "no": False}


@dataclass(frozen=True)
class Entry:
    #: The function that makes the model or, so that it is imported only if used, its name.
    maker: Callable[..., Model] | str
    summary: str
    shock: str
    size: float
    persistence: float
    variables: tuple[str, ...]
    ratios: Callable[[Any], Mapping[str, float]] | None = None
    units: str = "percent"
    #: Its estimated shocks, if it has any.
    shock_sd: Callable[[], Mapping[str, float]] | None = None

    @property
    def build(self) -> Callable[..., Model]:
        return getattr(models, self.maker) if isinstance(self.maker, str) else self.maker


def _key_ratios(folder: str) -> Callable[[Any], Mapping[str, float]]:
    return lambda ss: import_module(f"{models.__name__}.{folder}").key_ratios(ss)


def _economy(
    households: str = "",
    hand_to_mouth: str = "off",
    unions: str = "",
    manufacturers: str = "",
    distributors: str = "",
    capital: str = "",
    finance: str = "",
    government: str = "",
    central_bank: str = "",
    world: str = "",
    instrument: str = "transfers",
) -> Model:
    """Each option names the agent of its role, or just enough of it to tell it from the others."""
    words = {
        **{"households": households, "unions": unions, "manufacturers": manufacturers},
        **{"distributors": distributors, "capital": capital, "finance": finance},
        **{"central_bank": central_bank, "world": world},
    }
    chosen = [_maker(role, word)() for role, word in words.items() if word]
    chosen.append(_maker("government", government or "debt_rule")(instrument))
    if SWITCHES.get(hand_to_mouth.lower(), hand_to_mouth != "none"):
        word = "" if hand_to_mouth.lower() in SWITCHES else hand_to_mouth
        chosen.append(_maker("hand_to_mouth", word)())
    return models.economy(chosen)


def _maker(role: str, word: str) -> Callable[..., Model]:
    from ssjblocks.models.choices import require_choice

    makers = {make.__name__: make for make in models.agents.BY_ROLE[role]}
    if role == "households":  # too slow to be among the combinations that are all tested
        makers["life_cycle_households"] = models.agents.life_cycle_households
    fitting = [name for name in makers if word in name]
    name = fitting[0] if len(fitting) == 1 else word
    require_choice(name, makers, f"agent for the role '{role}' called")
    return makers[name]


CATALOGUE = {
    "economy": Entry(
        _economy,
        "An economy of shipped agents, each chosen by an option named for its role",
        shock="A",
        size=0.01,
        persistence=0.8,
        variables=("real_GDP", "C", "I", "L", "inflation", "R"),
    ),
    "pessoa": Entry(
        "pessoa",
        "Banco de Portugal's small euro-area economy, with a financial accelerator",
        shock="risk_premium",
        size=0.0025,
        persistence=0.8,
        variables=("real_GDP", "C", "I", "X", "M", "rer"),
        ratios=_key_ratios("pessoa"),
    ),
    "schuster": Entry(
        "schuster",
        "Schuster's fiscal model, under a peg, a money supply or a Taylor rule",
        shock="G",
        size=0.011,
        persistence=0.8,
        variables=("real_GDP", "C", "I", "L", "P", "B_gov"),
        ratios=_key_ratios("schuster"),
    ),
    "multisector": Entry(
        "multisector",
        "The BIS multi-sector models, on 20 US sectors",
        shock="e_R",
        size=0.0025,
        persistence=0.0,
        variables=("GDP", "C", "I", "N", "inflation", "R"),
    ),
    "smets_wouters": Entry(
        "smets_wouters",
        "Smets and Wouters (2007), as estimated or in levels",
        shock="e_r",
        size=0.24,
        persistence=0.0,
        variables=("y", "c", "i", "l", "pi", "r", "Y", "C", "I", "L", "R_policy"),
        units="deviations",
        shock_sd=lambda: import_module(f"{models.__name__}.smets_wouters").SHOCK_SD,
    ),
    "rbc": Entry(
        "rbc",
        "A real business cycle model",
        shock="Z",
        size=0.01,
        persistence=0.9,
        variables=("Y", "C", "I", "L", "K", "w"),
    ),
    "new_keynesian": Entry(
        "new_keynesian",
        "The three-equation New Keynesian model",
        shock="e_R",
        size=0.0025,
        persistence=0.5,
        variables=("y", "pi", "i", "r"),
    ),
    "fiscal_new_keynesian": Entry(
        "fiscal_new_keynesian",
        "One economy for a representative, two-agent or heterogeneous household",
        shock="G",
        size=0.01,
        persistence=0.8,
        variables=("Y", "C", "pi", "debt"),
    ),
    "krusell_smith": Entry(
        "krusell_smith",
        "A real economy with uninsurable income risk",
        shock="Z",
        size=0.0088,
        persistence=0.8,
        variables=("Y", "C", "I", "K"),
    ),
    "hank": Entry(
        "hank",
        "A heterogeneous-agent New Keynesian model",
        shock="e_R",
        size=-0.0025,
        persistence=0.6,
        variables=("Y", "C", "w", "pi"),
    ),
    "two_asset_hank": Entry(
        "two_asset_hank",
        "The same with capital and illiquid wealth",
        shock="e_R",
        size=-0.0025,
        persistence=0.6,
        variables=("Y", "C", "I", "pi"),
    ),
}
