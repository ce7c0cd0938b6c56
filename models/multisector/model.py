"""The multi-sector models' lists of blocks, under the names of the authors' toolbox."""

from collections.abc import Iterable, Mapping
from typing import Any

import ssjblocks as ssj
from ssjblocks import Adapter, Block, IOTable, Model, ModelError, Outputs, Var, blocks
from ssjblocks.blocks.labels import described, shipped
from ssjblocks.models.choices import NET_WORTH_TRANSFER, as_table, require_choice
from ssjblocks.models.multisector import calibration
from ssjblocks.models.multisector.us import us_table

__all__ = ["multisector", "policy_rule"]

_AUTHORS_NAMES = {
    "K": "k",
    "I_J": "z",
    "p_K": "q",
    "saver_share": "omega_r",
    "sigma_l": "nu",
    "labour_weight": "A_N",
    "xi_sectors": "eta",
    "xi_Y": "zeta",
    "xi_gross": "varphi",
    "xi_inputs": "psi",
    "rho_R": "rho_r",
}
_ADAPTERS = {"finance": Adapter(names=_AUTHORS_NAMES | NET_WORTH_TRANSFER)}
_INFLATION = {"headline": "inflation", "core": "core", "average": "mean_inflation"}


@shipped("capital", "network")
def utilisation_curvature(utilisation: Var) -> Outputs:
    """The authors give the elasticity of utilisation, the inverse of its cost's curvature."""
    sigma_a = 1 / utilisation
    return sigma_a


output_ratio = blocks.output_ratio  # stored models look for it here


def multisector(
    table: IOTable | Any = None, *, parameters: Mapping[str, Any] | None = None, policy: str = "gap"
) -> Model:
    """Build a BIS multi-sector model, quarterly. See docs/models/multisector.md.

    Args:
        table: an `IOTable`, or what `ssj.read_io_table` reads; by default, 20 US sectors.
        parameters: values to use in place of ours. With `sector` and `omega_x`, they are the
            whole calibration, and no table is used.
        policy: "gap" reacts to quarterly inflation and the gap to a flexible-price twin, and
            "output" to year-ended inflation and output.
    """
    require_choice(policy, ("gap", "output"), "policy")
    if not isinstance(parameters or {}, Mapping):
        raise ModelError("parameters must be a mapping from names to values.")
    if parameters and calibration.is_complete(parameters):
        if table is not None:
            raise ModelError("parameters holds a whole calibration, so pass no table with it.")
        values = calibration.from_parameters(parameters)
    else:
        values = calibration.from_table(
            us_table() if table is None else as_table(table), parameters or {}
        )

    real = _named(
        blocks.two_agent_households,
        blocks.sectoral_labour,
        blocks.indexed_calvo_wages,
        # Equation 19 prices investment at 1, whatever the price of its bundle.
        blocks.capital_builders.rename(p_I="investment_cost"),
        blocks.capital_rental,
        blocks.capital_owners,
        blocks.network_producers,
        blocks.indexed_calvo_prices,
        blocks.sectoral_demand,
    )
    nominal = [utilisation_curvature, blocks.bond_holders, blocks.average_inflation]
    guess = calibration.first_guess(values)
    if policy == "output":
        rule = described(
            policy_rule().rename(inflation="year_ended_inflation", phi_gap="phi_y"), "network"
        )
        values["phi_y"] = values.pop("phi_gap")
        return _model([real, nominal, output_ratio, rule], values, guess)
    flexible: dict[str, Any] = {
        "indexed_calvo_wages": blocks.flexible_wages,
        # The twin has an interest rate of its own, for agents that are swapped in and read one.
        "indexed_calvo_prices": [blocks.flexible_prices, blocks.real_bonds],
    }
    original = Model(real, labels=blocks.glossary("network"))
    twin = ssj.twin(original, "_flex", replace=flexible, follow=True)
    guess |= {f"{name}_flex": value for name, value in guess.items() if name != "R"}
    return _model([real, nominal, twin, blocks.output_gap, policy_rule()], values, guess)


def _model(parts: list[Any], values: dict[str, Any], guess: dict[str, Any]) -> Model:
    return Model(
        parts,
        values,
        name="BIS multi-sector",
        labels=blocks.glossary("network"),
        guess=guess,
        adapters=_ADAPTERS,
    )


def policy_rule(target: str = "headline") -> Block:
    """The block `taylor_rule`, reacting to "headline", "core" or two-year "average" inflation.

    The core rule needs `blocks.core_inflation` in the model too.
    """
    require_choice(target, _INFLATION, "measure of inflation")
    return _named(blocks.taylor_rule)[0].rename(inflation=_INFLATION[target])


def _named(*parts: Block) -> list[Block]:
    def own(names: Iterable[str]) -> dict[str, str]:
        return {name: _AUTHORS_NAMES[name] for name in names if name in _AUTHORS_NAMES}

    return [described(part.rename(**own(part.inputs + part.outputs)), "network") for part in parts]
