"""`explore`: a model's responses, redrawn as one drags."""

from collections.abc import Iterable, Mapping
from functools import partial
from importlib.util import find_spec
from typing import Any

from ssjblocks.core.model import Model
from ssjblocks.errors import ModelError
from ssjblocks.output.exploring.controls import Builder, Controls
from ssjblocks.output.exploring.picture import Picture
from ssjblocks.solvers.responses.linear import linear_response
from ssjblocks.solvers.responses.nonlinear import nonlinear_response
from ssjblocks.solvers.steady.steady_state import SteadyState

__all__ = ["explore"]


def explore(
    model: Model | SteadyState | Builder,
    shocks: Mapping[str, Any],
    sliders: Mapping[str, Any] | Iterable[str],
    *,
    variables: str | Iterable[str] | Mapping[str, str] | None = None,
    T: int = 40,
    nonlinear: bool = False,
) -> Any:
    """Show sliders and switches in a notebook, above responses that follow them.

    Each setting gets its own steady state, and is drawn in usual units beside the first. Where a
    setting has no answer, the reason appears under the figure. It needs ipywidgets.

    Args:
        model: a model, or a function that builds one, such as `models.pessoa`.
        shocks: as in `linear_response`.
        sliders: for an input, `(low, high)` or `(low, high, step)` makes a slider, and a name
            alone gets a range around its value. For a role or a block, a list or dict of agents
            makes a switch, in which None keeps the model's own. For an argument of the building
            function, a list or dict of its values does, and a tuple makes a slider.
        variables: as in `plot`. By default, the first six that move.

    Returns:
        A widget. Its `controls` hold the sliders and switches by name, its `result` is the
        Dataset on show, and its `notes` are the messages under the figure.
    """
    if find_spec("ipywidgets") is None:
        raise ModelError('explore needs ipywidgets. Install the extra: pip install ".[notebooks]".')
    from ssjblocks.output.exploring.panel import Panel

    controls = Controls(model.model if isinstance(model, SteadyState) else model, sliders)
    respond = partial(nonlinear_response if nonlinear else linear_response, shocks=shocks, T=T)
    return Panel(controls, Picture(controls, respond, variables))
