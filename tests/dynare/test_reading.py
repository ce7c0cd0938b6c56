import contextlib
import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from small_models import gap, growth, growth_capital

import ssjblocks as ssj
from ssjblocks.cli import main

GROWTH = """/* Café % */ var c $c_{\\%}$ (long_name='it; // c'), k lambda; var c; % twice
varexo z idle; parameters alpha beta delta unused;
close all
third = 0.33;
alpha = third; beta = 1/(1 + 1d-2/.99); delta = .025;  // helpers
predetermined_variables k;
Model;
# y = z*k^alpha;
[name='budget'] c + k(+1) = y + (1 - delta)*k;
lambda - c^-1;
lambda = beta*lambda(1)*(alpha*z(+1)*k(+1)^(alpha - 1) + 1 - delta);
end;
initval; z = 1; k = 30; c = k/12; lambda = 1/c; end;
shocks; var z; stderr 0.01; var idle = 4; corr z, idle = 0.5; end;
stoch_simul(order=1) c;
load results
"""
AR = "var x; varexo e; parameters rho; rho = 0.5;\nmodel; x = rho*x(-1) + e; end;\n"


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("mod") / "m.mod"

    def reading(text, encoding="utf-8", **options):
        path.write_bytes(text.encode(encoding))
        return ssj.read_dynare(path, **options)

    reading.path = path
    return reading


def test_an_untidy_file_is_the_growth_model(read):
    with pytest.warns(ssj.ModelWarning, match="close all") as caught:
        file = read(GROWTH.replace("\n", "\r\n"), "latin-1")
    assert len(caught) == 1
    assert (file.shock_sd, file.correlation) == ({"z": 0.01, "idle": 2.0}, {("idle", "z"): 0.5})
    assert file.long_names == {"c": "it; // c"}
    ss = ssj.steady_state(pickle.loads(pickle.dumps(file.model)))
    assert ss["k"] == pytest.approx(growth_capital())
    ours = ssj.nonlinear_response(ssj.steady_state(growth()), {"Z": [0, 0.1]}, outputs=["C", "K"])
    assert (
        gap(ours.rename(C="c", K="k"), ssj.nonlinear_response(ss, {"z": [0, 0.1], "idle": [1]}))
        < 1e-9
    )
    assert main(["run", str(read.path), "--shock", "z"]) == 0


@pytest.mark.parametrize("old", ["rule", 2])
def test_an_equation_is_replaced_by_its_tag_or_number(read, old):
    file = read(
        "var x i; varexo e; model(linear); x = 0.5*x(-1) - i + e; [name='rule'] i = 0; end;"
    )
    model = file.model.replace(old, ssj.block(lambda x: {"i": x}))
    assert ssj.linear_response(ssj.steady_state(model), {"e": [1.0]}, T=2).x.values.tolist() == [
        0.5,
        0.125,
    ]


def test_parameters_set_in_steady_state_model_follow_an_update(read):
    file = read(
        "var x; parameters a b; a = 2; model; x^2 = b; end; steady_state_model; t = a + 1; x = "
        "-t; b = x^2; end;"
    )
    assert ssj.steady_state(file.model)["x"] == -3
    assert ssj.steady_state(file.model.update({"a": 4.0}))["x"] == pytest.approx(-5)


def test_static_and_dynamic_tags_and_steady_state(read):
    file = read(
        "var p y; varexo e; model; [static] p = 3; [dynamic] p = p(-1) + e; y = p - "
        "steady_state(p) + diff(p) + EXPECTATION(-1)(p); end;"
    )
    ss = ssj.steady_state(file.model)
    assert ss["p"] == 3
    assert ssj.linear_response(ss, {"e": [1.0]}, T=2).y.values.tolist() == pytest.approx([2, 2])


@pytest.mark.parametrize(
    ("experiment", "expected"),
    [
        ("initval; x = 8; end; simul(periods=3);", [4, 2, 1]),
        (
            "initval; e = 1; end; steady; endval; e = 2; end; steady; simul(periods=3);",
            [3, 3.5, 3.75],
        ),
        (
            "histval; x(0) = 4; end; shocks; var e; periods 2 3:3; values 1, (2*rho); end; "
            "periods 3; simul;",
            [2, 2, 2],
        ),
        (
            "v = cumprod(2*ones(3, 1));\nshocks; var e; periods 1:3; values (v); end; "
            "perfect_foresight_setup(periods=3);",
            [2, 5, 10.5],
        ),
    ],
)
def test_a_files_own_experiment(read, experiment, expected):
    assert read(AR + experiment).perfect_foresight().x.values.tolist() == pytest.approx(expected)


def test_deep_history_and_a_terminal_condition(read):
    text = (
        "var x y; model; x = x(-2); y = y(+2); end; initval; y = 7; end; histval; x(0) = 1; "
        "x(-1) = 2; end; simul(periods=3);"
    )
    path = read(text).perfect_foresight()
    assert (path.x.values.tolist(), path.y.values.tolist()) == ([2, 1, 2], [7, 7, 7])


@pytest.mark.parametrize(("option", "lowest"), [("(lmmcp)", -1), ("", -3)])
def test_an_mcp_tag_counts_when_the_solver_is_told(read, option, lowest):
    text = (
        "var i; varexo e; model; [mcp='i > -1'] i = e; end; shocks; var e; periods 2; values -3; "
        "end;"
    )
    file = read(f"{text} perfect_foresight_setup(periods=3);\nperfect_foresight_solver{option};")
    assert file.perfect_foresight().i.values.tolist() == pytest.approx([0, lowest, 0], abs=1e-14)


def test_the_macro_language(read):
    read.path.with_name("part.inc").write_text("x_@{c} = @{twice(n)} + @{length(evens)};\n")
    text = """@#ifndef top
    @#define top = 1
    @#endif
    @#define twice(n) = 2*n
    @#define evens = [i in 1:5 when mod(i, 2) == 0]
    @#define pairs = [("a", 1), ("b", top), ("c", 9)]
    var
    @#for (c, n) in pairs when c != "c" && n in 1:9
      x_@{c}
    @#endfor
    ; model;
    @#for (c, n) in pairs[1:2]
    @# if !defined(top)
      nonsense
    @# elseif top >= 1 // comment
    @#include "part" + ".inc"
    @# else
    @#error "too low"
    @# endif
    @#endfor
    end;"""
    ss = ssj.steady_state(read(text, defines={"top": 4}).model)
    assert (ss["x_a"], ss["x_b"]) == (4, 10)


def test_priors_and_observed_variables_carry_over(read):
    text = (
        "estimated_params; rho, 0.2, 0, 0.9, beta_pdf, 0.5, 0.2; stderr e, uniform_pdf, , , 0, "
        "4; end; varobs x;"
    )
    file = read(AR + text + "estimation(datafile=d, first_obs=2);")
    assert file.priors["rho"] == ssj.Prior("beta", 0.5, 0.2, 0, 0.9)
    data = pd.DataFrame({"x": [9, 1, 0.2, -1, 0.5], "other": 0})
    direct = ssj.estimate(file.model, file.priors, data[["x"]][1:])
    assert file.estimate(data).mode == pytest.approx(direct.mode, abs=1e-3)
    with pytest.raises(ssj.ModelError, match="'dsge_var'"):
        read(AR + text + "estimation(dsge_var=1);").estimate(data)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "var x;\nmodel;\n x = (1 + ;\nend;",
            r"m.mod, line 3, column 10: found nothing, but expected .*a name",
        ),
        ("var x;\nmodel; x = 1 2; end;", "line 2, column 14: found '2'"),
        (AR.replace("+ e", "+ rh"), "line 2.*'rh' is not declared.*Did you mean 'rho'"),
        (AR.replace("rho = 0.5;", ""), "line 2.*'rho' has no finite value"),
        (AR.replace("end;", ""), "never closed"),
        (AR.replace("var x", "var x y"), "1 equation for 2 variables"),
        (AR.replace("(-1)", "(-0.5)"), "a lead or lag of 'x'"),
        (AR + "load params", "line 3.*could change the result"),
        (AR + "M_.endo_nbr = 2;", "line 3.*could change the result"),
        (AR + "if f(rho) > 0\nrho = 0.1;\nend", "line 3.*could change the result"),
        (AR + "h = fzero(@f, 1);\nrho = h;", "line 4.*'h' comes from MATLAB"),
        (AR + "ramsey_model;", "line 3.*fewer equations"),
        ('@#include "m.mod"', "line 1.*cycle"),
        ("@#for i in 1:1e9\n@#endfor", "limit of 100,000"),
        ("@#for i in 1:9999\n@#for j in 1:9999\n@#endfor\n@#endfor", "limit of 1,000,000 steps"),
        ('@#define s = "ab"\n@#for i in 1:99\n@#define s = s + s\n@#endfor', "line 3.*limit"),
        ("@#define f(x) = f(x)\n@{f(1)}", "nest too deeply"),
        pytest.param("@#if 1\n" * 5000 + "@#endif\n" * 5000, "nest too deeply", id="deep-macros"),
        pytest.param(
            AR.replace("+ e", "+" + "(" * 9999 + "e" + ")" * 9999), "limit of 100", id="deep"
        ),
        pytest.param(" " * 11 * 2**20, "limit of 10 MB", id="huge"),
    ],
)
def test_refusals_give_the_place_and_the_cause(read, text, message):
    with pytest.raises(ssj.ModelError, match=message):
        read(text)


def test_a_steady_state_file_is_refused(tmp_path):
    (tmp_path / "m.mod").write_text(AR)
    (tmp_path / "m_steadystate.m").touch()
    with pytest.raises(ssj.ModelError, match=r"m_steadystate\.m.*guess="):
        ssj.read_dynare(tmp_path / "m.mod")


def joined(parts):
    return st.tuples(parts, st.sampled_from(["+", "-", "*", "/", "*-", "- -"]), parts).map(" ".join)


EXPRESSIONS = st.recursive(
    st.floats(0.1, 9).map(repr),
    lambda parts: joined(parts) | parts.map("({})".format) | parts.map("-abs({})^-.5".format),
    max_leaves=12,
)


@given(EXPRESSIONS)
def test_printed_expressions_read_back_as_python_reads_them(read, text):
    with contextlib.suppress(ZeroDivisionError):
        expected = eval(text.replace("^", "**"))  # the test's own text
        file = read(f"var x; parameters p; p = {text}; model; x = p; end;")
        assert file.model.values["p"] == pytest.approx(expected, rel=1e-12)


@settings(max_examples=300)
@given(
    st.integers(0, len(GROWTH)), st.integers(0, 9), st.text("();=,[]#@{}'$%/*\n 1ek-.", max_size=3)
)
def test_a_damaged_file_raises_nothing_but_model_errors(read, at, cut, insert):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ssj.ModelWarning)
        try:
            model = read(GROWTH[:at] + insert + GROWTH[at + cut :]).model
        except ssj.ModelError as error:
            assert "m.mod" in str(error)
        else:
            assert np.isfinite(list(model.values.values())).all()
