import pytest

import ssjblocks as ssj
from ssjblocks.models import pessoa


@pytest.mark.parametrize("accelerator", [True, False])
def test_pessoa_survives_a_stimulus_first_believed_permanent(accelerator):
    ss = ssj.steady_state(pessoa(accelerator))
    rise = ssj.permanent(0.01 * ss["GDP"] / ss["p_G"])
    path = ssj.simulate(ss, {0: {"G": rise}, 8: {"G": -rise}}, T=40)
    assert abs(path.walras).max() < 1e-8 * ss["GDP"]
    assert path.G[7] > 0
    assert path.G[8] == pytest.approx(0, abs=1e-12)
    assert ssj.check(ss).ok
