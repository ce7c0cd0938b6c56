import pickle

import numpy as np
import pytest
from small_models import by_sector, growth, growth_capital

import ssjblocks as ssj


@ssj.block
def indexed(Y, K):
    index = Y / Y.initial
    return index


def test_it_keeps_what_initial_pinned_also_when_stored_or_changed_again():
    ss = ssj.steady_state(growth().add(indexed))
    end = ssj.long_run(ss, {"Z": 0.1})
    assert (end["Z"], end["K"]) == pytest.approx((1.1, growth_capital(1.1)))
    assert end["index"] == pytest.approx(1.1 ** (1 / 0.67))
    assert ssj.steady_state(end.model)["index"] == 1
    assert pickle.loads(pickle.dumps(end))["index"] == pytest.approx(end["index"])
    assert ssj.long_run(end, {"Z": ssj.permanent(-0.1, start=4)})["index"] == pytest.approx(1)
    assert ssj.determinacy(end).status == "unique"
    path = ssj.nonlinear_response(end, {"Z": [0.011]}, T=1)
    assert path["index"][0] == pytest.approx(0.01 * end["index"])


def test_changes_go_by_label():
    ss = ssj.steady_state(
        growth(Z=by_sector(1.0, 2.0)).update(alpha=0.33), {"K": by_sector(30, 80)}
    )
    end = ssj.long_run(ss, {"Z": {"mine": 0.5}})
    np.testing.assert_allclose(end["K"], growth_capital(np.array([1.0, 2.5])))


def test_under_a_unit_root_the_path_decides():
    @ssj.block(unknowns={"B": 0.0}, targets=["euler"])
    def saver(B, y=1.0):
        c = y + 1.02 * B(-1) - B
        return {"c": c, "euler": c(+1) / c - 1}

    ss = ssj.steady_state(ssj.Model([saver]))
    assert ssj.long_run(ss, {"y": 0.2})["c"] == pytest.approx(1.2)
    later = ssj.long_run(ss, {"y": ssj.permanent(0.2, start=8)})
    assert later["c"] == pytest.approx(1 + 0.2 / 1.02**8)


def test_a_level_that_drifts_has_no_long_run():
    ss = ssj.steady_state(ssj.Model([ssj.block(lambda x, z=0.0: {"x": x(-1) + z})]))
    with pytest.raises(ssj.SolveError, match="drifts"):
        ssj.long_run(ss, {"z": 0.1})


def test_a_blocks_own_jacobian_keeps_the_pins():
    end = ssj.long_run(ssj.steady_state(growth().add(indexed)), {"Z": 0.1})
    found = ssj.jacobian(end, "Y", T=1, block="indexed")["index"].item()
    assert found == pytest.approx(end["index"] / end["Y"])


def test_an_unstable_end_is_refused():
    ss = ssj.steady_state(ssj.Model([ssj.block(lambda k, rho=0.5: {"k": rho * k(-1) + 1})]))
    with pytest.raises(ssj.DeterminacyError, match="no path leads"):
        ssj.long_run(ss, {"rho": 0.7})
