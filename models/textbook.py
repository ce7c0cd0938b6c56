"""Two teaching models. See docs/models/textbook.md."""

from ssjblocks import Model, blocks

__all__ = ["new_keynesian", "rbc"]


def rbc() -> Model:
    """A quarterly real business cycle model, with productivity `Z` and spending `G` as shocks."""
    values = {
        "alpha": 0.33,
        "delta": 0.025,
        "beta": 0.99,
        "sigma_c": 1.0,
        "sigma_l": 1.0,
        "labour_weight": 0.875,
    }
    return Model(
        [blocks.cobb_douglas_firm, blocks.representative_saver],
        values,
        name="RBC",
        labels=blocks.glossary("closed"),
    )


def new_keynesian() -> Model:
    """The three-equation New Keynesian model, linear and in deviations from zero inflation."""
    values = {"beta": 0.99, "sigma_c": 1.0, "kappa": 0.1, "phi_pi": 1.5, "phi_y": 0.125}
    parts = [blocks.is_curve, blocks.phillips_curve, blocks.linear_taylor_rule]
    return Model(
        parts, values, name="New Keynesian", labels=blocks.glossary("closed", "three_equations")
    )
