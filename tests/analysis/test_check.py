import pytest
from small_models import growth, keynesian, solved

import ssjblocks as ssj


def with_block(function, **declared):
    return ssj.check(growth().add(ssj.block(function, name="extra", **declared)))


def test_a_sound_model_passes():
    report = ssj.check(growth())
    assert report.ok
    assert report.determinacy.status == "unique"
    assert report.residuals == {"euler": pytest.approx(0, abs=1e-15)}
    assert "no problem found" in str(report)


def test_an_unused_input_is_a_note():
    report = with_block(lambda Y, spare=1.0: {"x": Y})
    assert report.ok
    assert report.unused_inputs == ("spare",)
    assert "'spare' is unused" in str(report)


def test_all_missing_values_are_listed():
    report = with_block(lambda bta, gamma: {"x": bta * gamma})
    assert len(report.problems) == 2
    assert "Not checked" in str(report)


def test_over_and_under_determined_parts_are_found_when_the_totals_match():
    under, over = with_block(
        lambda a, b, K: {"f": a + b, "g": K - 1}, unknowns={"a": 1, "b": 1}, targets=["f", "g"]
    ).problems
    assert "under-determined: unknowns 'a' and 'b' enter only 'f'" in under
    assert "over-determined: 'euler' of block 'household' and 'g'" in over


def test_a_missing_steady_state_comes_with_residuals():
    report = with_block(lambda a: {"f": a**2 + 1}, unknowns={"a": 1}, targets="f")
    assert "no steady state" in report.problems[0]
    assert report.residuals["f"] >= 1


@pytest.mark.parametrize("constant", [0.0, 1.0])
def test_collinear_equations_are_named_whether_or_not_they_agree(constant):
    report = with_block(
        lambda a, b, Y: {"f": a + b - Y, "g": 2 * (a + b - Y) + constant},
        unknowns={"a": 1, "b": 1},
        targets=["f", "g"],
    )
    assert not report.ok
    assert sorted(report.collinear) == ["'f' of block 'extra'", "'g' of block 'extra'"]


def test_indeterminacy_names_the_variables_on_the_offending_root():
    stock = ssj.block(lambda x, e=0.0: {"x": 0.5 * x(-1) + e})
    report = ssj.check(keynesian(phi=0.5).add(stock))
    assert report.determinacy.status == "indeterminate"
    assert set(report.determinacy.variables) == {"y", "pi"}
    assert "indeterminate" in report.problems[0]


def test_a_unit_root_is_a_note():
    report = ssj.check(solved(lambda P, pi=1.0: {"P": P(-1) * pi}))
    assert report.ok
    assert "1 unit root" in str(report)
    assert "leaves 'P' free" in " ".join(str(report).split())
