import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, Phase, settings
from hypothesis.internal.conjecture import providers

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    # Shrinking a failed solve takes minutes.
    phases=[Phase.explicit, Phase.generate],
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
# Hypothesis also draws from the literals of whatever modules are imported by then, so the examples
# would change with the order of the tests. It has no setting for this.
providers._get_local_constants = providers.Constants

os.environ["MPLBACKEND"] = "agg"


@pytest.fixture
def figures():
    """Closes the figures that a test opens."""
    from matplotlib import pyplot

    yield
    pyplot.close("all")


@pytest.fixture(scope="session")
def shared():
    """The folder of papers' data and other programs' results, which is not in the repository."""
    folder = Path(__file__).parents[2] / "shared"
    if not folder.is_dir():
        pytest.skip("../shared is absent")
    return folder
