import numpy as np
import pytest
from small_models import firm, growth, household

import ssjblocks as ssj

saver = ssj.block(
    lambda K, Y, delta, share=0.2: {"K": (1 - delta) * K(-1) + share * Y}, name="saver"
)


def test_a_twin_shares_shocks_and_behaves_like_the_changed_model_alone():
    model = growth(alpha=0.4)
    both = model.add(ssj.twin(model, "_s", replace={household: saver}, values={"delta": 0.05}))
    assert [block.name for block in both.blocks] == ["firm", "household", "firm_s", "saver_s"]
    assert set(both.inputs) == {"Z", "alpha", "delta", "beta", "delta_s", "share"}
    shock = {"Z": ssj.ar1(0.1, 0.9)}
    path = ssj.nonlinear_response(ssj.steady_state(both), shock)
    alone = model.replace(household, saver).update({"delta": 0.05})
    for name, other in (("K", model), ("K_s", alone)):
        expected = ssj.nonlinear_response(ssj.steady_state(other), shock).K
        np.testing.assert_allclose(path[name], expected, atol=1e-8)


def test_a_separate_input_is_not_shocked_with_the_original():
    model = growth(Z=2.0)
    ss = ssj.steady_state(model.add(ssj.twin(model, "_calm", separate=["Z"])))
    assert ss["K_calm"] == pytest.approx(ss["K"])
    assert not ssj.linear_response(ss, {"Z": [0.1]}).K_calm.any()


def test_what_a_dropped_block_computed_is_not_read_from_the_original():
    copy = ssj.twin([firm, household], "_x", replace={"household": []})
    with pytest.raises(ssj.ModelError, match="'firm_x' reads 'K_x', which has no value"):
        ssj.steady_state(growth().add(copy))


def test_faulty_twins_are_refused():
    with pytest.raises(ssj.ModelError, match="needs a suffix"):
        ssj.twin(growth(), "")
    with pytest.raises(ssj.ModelError, match="Did you mean 'beta'"):
        ssj.twin(growth(), "_x", separate=["bta"])
    with pytest.raises(ssj.ModelError, match="'Y2', which is already a name"):
        ssj.twin([firm.rename(Z="Y2")], "2")
