import numpy as np
import pytest
from octave import has_dynare, run_dynare
from small_models import by_sector, solved

import ssjblocks as ssj
from ssjblocks.cli.catalogue import CATALOGUE
from ssjblocks.files.results import columns
from ssjblocks.models import agents, economy, pessoa, schuster, smets_wouters

HETEROGENEOUS = {"krusell_smith", "hank", "two_asset_hank"}
needs_dynare = pytest.mark.skipif(not has_dynare(), reason="Dynare and Octave are not installed")


def assert_same(ours, theirs, names, tolerance):
    for label, path in columns(ours).items():
        if names.get(label) in theirs:
            found = np.asarray(theirs[names[label]])[: len(path)]
            np.testing.assert_allclose(found, path, rtol=tolerance, atol=tolerance, err_msg=label)


@pytest.mark.parametrize("name", [*sorted(set(CATALOGUE) - HETEROGENEOUS), "levels"])
def test_every_shipped_model_survives_write_then_read(name, tmp_path):
    entry = CATALOGUE.get(name, CATALOGUE["smets_wouters"])
    options = {
        "levels": {"nonlinear": True},
        "multisector": {
            "table": ssj.IOTable(
                "ab",
                [[1, 0], [1, 2]],
                {"labour": [2, 2], "capital": [1, 2]},
                {"consumption": [2, 3], "investment": [1, 1]},
            )
        },
    }
    ss = ssj.steady_state(entry.build(**options.get(name, {})))
    names = ssj.write_dynare(ss, tmp_path / "a.mod", shock_sd={entry.shock: 0.5})
    file, shock = ssj.read_dynare(tmp_path / "a.mod"), ssj.ar1(entry.size, 0.5)
    assert file.shock_sd[names[entry.shock]] == 0.5
    again = ssj.steady_state(file.model)
    theirs = again.levels(ssj.nonlinear_response(again, {names[entry.shock]: shock}))
    assert_same(ss.levels(ssj.nonlinear_response(ss, {entry.shock: shock})), theirs, names, 1e-8)


def test_awkward_names_and_expressions_survive(tmp_path):
    def awkward(end, z, β=0.5):
        end = β * end(-2) + (z * z)(+1).sum()
        return {
            "end": end,
            "a'; system('x') @{y}": np.tanh(end(+1)(-1)) + z.ss.sum() - end.initial,
            "2 x": np.where(end > 10.5, end.ss, -β),
        }

    ss = solved(awkward, {"z": by_sector(1, 2, labels=["a b", "a-b"])}, name="it's\n%")
    shocks = {"z": ssj.permanent({"a b": 0.2, "a-b": 0.1}, 3) + np.array([0.1])}
    names = ssj.write_dynare(ss, tmp_path / "a.mod", shocks, T=100)
    assert len(set(names.values())) == len(names) == 6
    assert "system('" not in (tmp_path / "a.mod").read_text()
    theirs = ssj.read_dynare(tmp_path / "a.mod").perfect_foresight()
    assert_same(ss.levels(ssj.nonlinear_response(ss, shocks)), theirs, names, 1e-9)


@pytest.mark.long
@needs_dynare
@pytest.mark.parametrize(
    ("build", "shock", "size", "T"),
    [
        (pessoa, "risk_premium", 0.0025, 600),
        (lambda: pessoa(False), "G", 0.02, 600),
        (schuster, "G", 0.02, 700),
        (smets_wouters, "e_r", 0.25, 200),
        (economy, "e_R", 0.0025, 500),
        (
            lambda: economy(makers[-1]() for makers in list(agents.BY_ROLE.values())[1:]),
            "G",
            0.02,
            700,
        ),
        (
            lambda: economy(
                agents.overlapping_generations(),
                agents.small_open_economy(),
                agents.rotemberg_unions(),
            ),
            "tax_cut",
            0.02,
            700,
        ),
    ],
    ids=["pessoa", "pessoa-without", "schuster", "smets-wouters", "economy", "peg", "mortal"],
)
@pytest.mark.filterwarnings("ignore:(?s).*holds only for a smaller shock")  # unit shocks
def test_dynare_agrees_linearly_and_nonlinearly(build, shock, size, T, tmp_path):
    ss, path = ssj.steady_state(build()), tmp_path / "a.mod"
    names = ssj.write_dynare(ss, path, {shock: [size, size]}, T)
    levels, order = run_dynare(path, "result = oo_.endo_simul(:, M_.maximum_lag + (1:40));")
    ssj.write_dynare(ss, path, shock_sd={shock: 1.0})
    impulse = (
        f"e = zeros(40, M_.exo_nbr); e(1, strcmp(M_.exo_names, '{names[shock]}')) = 1;"
        "y = simult_(M_, options_, oo_.dr.ys, oo_.dr, e, 1); result = y(:, 2:end) - oo_.dr.ys;"
    )
    linear, linear_order = run_dynare(path, impulse)
    ours = ss.levels(ssj.nonlinear_response(ss, {shock: [size, size]}))
    assert len(set(names.values()) & set(order)) > 30
    assert_same(ours, dict(zip(order, levels, strict=True)), names, 1e-6)
    assert_same(
        ssj.linear_response(ss, {shock: [1.0]}),
        dict(zip(linear_order, linear, strict=True)),
        names,
        1e-6,
    )
