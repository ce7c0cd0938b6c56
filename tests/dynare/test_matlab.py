"""The MATLAB in and beside a .mod file: what is worked out, and what is out of its reach."""

import contextlib
import shutil
import subprocess
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import savemat

import ssjblocks as ssj

AR = "var x; varexo e; parameters rho; rho = 0.5;\nmodel; x = rho*x(-1) + e; end;\n"
SETUP = "A = [4 1; 2 3]; v = [0.3 -0.1 + 1, -2]'; s.a = 2; s.b.c = [1 2 3]; w = 1:2:8;\n"
FORMULAS = r"""
-2^2 + 2^-1 + 2^3^2/100
1 - 2 - 3 + 8/4/2
sum(A\[1; 2]) + sum([1 2]/A) + A(2) + A(1, end)
sum(sum(A^2 + A.^2 + inv(A)' + A^-1))
v'*v + numel(v) + length(A) + size(v, 1) + mean(v)
sum(cumprod(v(end:-1:1))) + max(v) + min(3, 2) + prod(w)
sum(w(w > 2)) + sum(find(w == 5)) + (~isempty([]) || 1 < 2 && 0)
s.a*s.b.c(2) + det(A) + sum(diag(chol(A*A')))
sum(sum(kron(A, eye(2))*repmat([1; 2], 2, 2))) + sum(linspace(0, 1, 4).^2)
max([1 NaN 3]) + min(NaN, 2) + sum(max([NaN 4], 1)) + mod(5, 0)
mod(-7, 3) + round(2.5) + floor(-0.5) + fix(-1.7) + gamma(3.3) + std(v)
sum([1, -2; 3 - 1, +4](:)) + sum(reshape(1:6, 2, 3)*[1 2 3]') + 1e-1 + .5
""".strip().splitlines()


@pytest.mark.skipif(not shutil.which("octave"), reason="Octave is not installed")
def test_arithmetic_is_octaves(write):
    script = SETUP + "".join(f"printf('%.17g\\n', {formula});\n" for formula in FORMULAS)
    done = subprocess.run(["octave", "--no-gui", "--eval", script], capture_output=True, text=True)
    files = (write(f"{AR}{SETUP}h = {formula};\nrho = h;") for formula in FORMULAS)
    expected = list(map(float, done.stdout.split()))
    assert [file.model.values["rho"] for file in files] == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(
    "text",
    [
        "h = 0;\nfor k = 1:9\nif k == 4, break, elseif k == 2, continue, end\nh = h + "
        "k/10;\nend\nrho = h;",
        "h = 0.8;\nwhile h > 0.5\nh = h/2;\nend\nM_.params(strmatch('rho', M_.param_names, "
        "'exact')) = h;",
        "kind = 'b';\nswitch kind\ncase 'a'\nrho = 0.1;\ncase {'b', 'c'}\nrho = 0.4;\nend",
        "calibration;\nset_param_value('rho', get_param_by_name('rho') - cut);",
        "h = halved(0.8);\nrho = h;",
        "load stored\nrho = p.level(2);",
        "s = load('stored.mat', 'p');\nrho = s.p.level(2);",
        "load table.txt\nrho = table(2, 1);",
        "load stored\nfor i = 1:M_.param_nbr\neval(['M_.params(i) = p.' M_.param_names{i} "
        "';']);\nend",
    ],
)
def test_ways_to_set_a_parameter(write, tmp_path, text):
    savemat(tmp_path / "stored.mat", {"p": {"level": [0.1, 0.4], "rho": 0.4}}, do_compression=True)
    files = {
        "calibration.m": "%{\nnonsense\n%}\ncut = 0.1;",
        "halved.m": "function y = halved(x)\ny = inner(x);\n\nfunction y = inner(x)\ny = x/2;",
        "table.txt": "1 2\n0.4 3 % a comment\n",
    }
    assert write(AR + text, files).model.values["rho"] == pytest.approx(0.4)


@pytest.mark.parametrize(
    "text",
    [
        "c = {0.1, 0.4};\nh = c{1, 2};",
        "c = {0.1, 0.4};\nh = c{1, end};",
        "c = {0.1; 0.4};\nh = c{2, 1};",
        "c = {0.1; 0.4}';\nh = c{1, 2};",
        "c = [{0.1, 0.2}, {0.4}];\nh = c{1, 3};",
        "c{1} = 0.1;\nc{2} = 0.4;\nh = c{1, 2};",
        "c = {0.1, 0.3};\nh = 0;\nfor k = 1:size(c, 2)\nh = h + c{k};\nend",
        "load cells\nh = c{1, 2};",
    ],
)
def test_a_cell_array_knows_which_way_it_runs(write, tmp_path, text):
    savemat(tmp_path / "cells.mat", {"c": np.array([[0.1, 0.4]], object)})
    assert write(f"{AR}{text}\nrho = h;").model.values["rho"] == pytest.approx(0.4)


def test_a_column_of_cells_has_no_second_column(write):
    with pytest.raises(ssj.ModelError, match="whole number from 1 to 1"):
        write(AR + "c = {0.1; 0.4};\nh = c{1, 2};\nrho = h;")


STEADY_STATE = """function [ys, params, check] = m_steadystate(ys, exo, M_, options_)
for i = 1:M_.param_nbr
  eval([M_.param_names{i} ' = M_.params(' int2str(i) ');']);
end
check = 0;
if a < 0, check = 1; return; end
solved = [2 1; 1 a] \\ [1; 0];
x = solved(1);
b = x^2;
params = [a; b];
ys = x;
"""
SQUARE = "var x; parameters a b; a = 2; model; x^2 = b; end;"


def test_what_a_steady_state_file_sets_follows_an_update(write):
    model = write(SQUARE, {"m_steadystate.m": STEADY_STATE}).model
    assert ssj.steady_state(model)["x"] == pytest.approx(2 / 3)
    assert ssj.steady_state(model.update(a=3.0))["b"] == pytest.approx(0.36)
    with pytest.raises(ssj.ModelError):  # the file would have taken its other branch
        ssj.steady_state(model.update(a=-3.0))


def test_any_other_steady_state_file_gives_way_to_values_from_python(write):
    files = {"m_steadystate.m": STEADY_STATE.replace("solved(1)", "fzero(@f, 1)")}
    with pytest.raises(ssj.ModelError, match=r"(?s)m_steadystate\.m, line 8.*guess="):
        write(SQUARE, files)
    file = write(SQUARE, files, guess={"x": -1.0}, values={"b": 4.0})
    assert ssj.steady_state(file.model)["x"] == pytest.approx(-2)


def test_external_functions(write):
    text = """var x y; varexo e; external_function(name=f, nargs=2);
    external_function(name=logncdf, nargs=3);
    model; x = f(x(-1), 2) + e; y = logncdf(x, 0, 1); end; initval; x = 1; end;"""
    ss = ssj.steady_state(write(text, {"f.m": "function y = f(x, n)\ny = x^(1/n);"}).model)
    found = ssj.linear_response(ss, {"e": [1.0]}, T=2)
    assert found.y.values == pytest.approx(np.array([1, 0.5]) / np.sqrt(2 * np.pi))
    with pytest.raises(ssj.ModelError, match=r"line 3.*more than a formula"):
        write(text, {"f.m": "function y = f(x, n)\nif x > 0, y = x; else, y = 0; end"})


@pytest.mark.parametrize(
    "line",
    [
        "system('touch {0}')",
        "!touch {0}",
        "eval('system(\"touch {0}\")')",
        "h = feval('system', 'touch {0}');",
        "h = system('touch {0}');\nrho = h;",
        "rho = __import__('os').system('touch {0}');",
    ],
)
def test_nothing_is_run(write, tmp_path, line):
    with pytest.raises(ssj.ModelError, match=r"line [34]"):
        write(AR + line.format(tmp_path / "touched"))
    assert not (tmp_path / "touched").exists()


@pytest.mark.parametrize(
    "line",
    ['@#include "../notes.txt"', '@#include "link.mod"', "load ../stored", "run('../other')"],
)
def test_files_outside_the_models_folder_are_not_read(tmp_path, line):
    for name in ("notes.txt", "other.m", "common.mod"):
        (tmp_path / name).write_text("rho = 0.1;")
    savemat(tmp_path / "stored.mat", {"h": 1.0})
    (folder := tmp_path / "model").mkdir()
    (folder / "link.mod").symlink_to(tmp_path / "notes.txt")
    (folder / "m.mod").write_text(AR + line)
    with pytest.raises(ssj.ModelError, match=r"line 3.*outside the model's folder"):
        ssj.read_dynare(folder / "m.mod")
    (folder / "m.mod").write_text(AR + '@#include "../common.mod"')
    assert ssj.read_dynare(folder / "m.mod").model.values["rho"] == 0.1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("while 1\nend", "1,000,000 steps"),
        ("for i = 1:1e12\nrho = 1;\nend", "1,000,000 items"),
        ("h = zeros(1e5, 1e5);\nrho = h(1);", "1,000,000 items"),
        ("h = 1:9;\nfor i = 1:99\nh = [h h];\nend\nrho = h(1);", "1,000,000 items"),
        ("h = ones(1e6, 1);\nfor i = 1:1e6\nk = h + 1;\nend", "1,000,000 steps"),
        ("h = inv(eye(900));\nrho = h(1);", "up to 500 rows"),
        ("h = endless(1);\nrho = h;", "nest too deeply"),
        ("if 1\n" * 50, "limit of 40"),
        ("rho = " + "-" * 5000 + "1;", "limit of 100"),
        ("for i = 1:1e5\ncheck;\nend", "2,000 commands"),
        ("var z; model; z = " + "diff(" * 60 + "x" + ")" * 60 + "; end;", "200,000 terms"),
    ],
    ids=range(11),
)
def test_limits(write, text, message):
    with pytest.raises(ssj.ModelError, match=f"line .*{message}"):
        write(AR + text, {"endless.m": "function y = endless(x)\ny = endless(x);"})


def test_a_mat_file_that_unpacks_to_too_much_is_refused(write, tmp_path):
    savemat(tmp_path / "big.mat", {"h": np.zeros(7_000_000)}, do_compression=True)
    with pytest.raises(ssj.ModelError, match="limit of 50 MB"):
        write(AR + "load big")


def test_a_mat_file_with_an_array_that_lacks_its_parts_is_called_damaged(write, tmp_path):
    savemat(tmp_path / "p.mat", {"h": 0.4})
    data = (tmp_path / "p.mat").read_bytes()
    size_of_flags = (16).to_bytes(4, "little")
    (tmp_path / "p.mat").write_bytes(data[:132] + size_of_flags + data[136:152])
    with pytest.raises(ssj.ModelError, match="it is damaged"):
        write(AR + "load p")


@settings(max_examples=150)
@given(at=st.integers(120, 700), change=st.binary(max_size=4), is_packed=st.booleans())
def test_a_damaged_mat_file_raises_nothing_but_model_errors(
    tmp_path_factory, at, change, is_packed
):
    folder = tmp_path_factory.mktemp("mat")
    stored = {"h": 0.4, "s": {"a": np.eye(2), "t": "text"}, "c": np.array(["a", 1.0], object)}
    savemat(folder / "p.mat", stored, do_compression=is_packed)
    data = (folder / "p.mat").read_bytes()
    (folder / "p.mat").write_bytes(data[:at] + change + data[at + 2 :])
    (folder / "m.mod").write_text(AR + "load p\nrho = h;")
    with warnings.catch_warnings(), contextlib.suppress(ssj.ModelError):
        warnings.simplefilter("ignore", ssj.ModelWarning)
        assert np.isfinite(ssj.read_dynare(folder / "m.mod").model.values["rho"])
