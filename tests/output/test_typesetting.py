import re
import shutil
import subprocess

import numpy as np
import pytest
from small_models import by_sector

import ssjblocks as ssj
from ssjblocks import models

NASTY = r"<b>50% $x$ \input{a} & é 中 β^~_#"


def typeset(function):
    return ssj.block(function)._repr_latex_().splitlines()[1:-1]


@pytest.mark.parametrize(
    ("function", "row"),
    [
        (lambda K, alpha: {"Y": K(-1) ** alpha}, r"Y &= {K_{t-1}}^{\alpha}"),
        (lambda a, b, c: {"x": a - (b - c)}, r"x &= a - \left(b - c\right)"),
        (lambda a, b, c: {"x": (a + b) * c / b}, r"x &= \frac{\left(a + b\right) \, c}{b}"),
        (lambda a, b: {"x": (a * b)(+2)}, r"x &= \left(a \, b\right)_{t+2}"),
        (lambda a, b: {"x": (a**b) ** 2}, r"x &= {\left({a}^{b}\right)}^{2}"),
        (lambda tau_L: {"x": -(tau_L**2)}, r"x &=  - {(\tau^{L})}^{2}"),
        (
            lambda p: {"x": p.sum("sector") * 2},
            r"x &= \left(\sum_{\mathrm{sector}} p\right) \cdot 2",
        ),
        (lambda p: {"x": p.mean()}, r"x &= \operatorname*{mean}_{\mathrm{}} p"),
        (lambda p: {"x": p.sel(sector="T").ss}, r"x &= \left(p[\mathrm{T}]\right)_{\mathrm{ss}}"),
        (lambda R: {"x": np.maximum(R, 1)}, r"x &= \operatorname{max}\left(R, 1\right)"),
        (lambda a: {"x": a}, "x &= a"),
    ],
)
def test_an_expression_keeps_its_meaning(function, row):
    assert typeset(function) == [row]


def test_steps_keep_their_names_targets_are_zero_and_renaming_shows():
    @ssj.block(targets=["euler"])
    def saver(C, beta, R):
        m = beta * C / C(+1)
        euler = m * R - 1
        return euler

    rows = saver.rename(R="i")._repr_latex_().splitlines()[1:-1]
    assert rows == [r"m &= \frac{\beta \, C}{C_{t+1}} \\", r"0 &= m \, i - 1"]


def nasty_model():
    block = ssj.block(lambda z: {NASTY: z.sel(sector=NASTY) + 1}, name=NASTY)
    return ssj.Model(
        [block],
        {"z": by_sector(1, 2, labels=[NASTY, "b"])},
        name=NASTY,
        labels={"z": (NASTY, NASTY)},
    )


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
@pytest.mark.parametrize(
    "build", [nasty_model, *(getattr(models, name) for name in models.__all__ if name != "agents")]
)
def test_an_appendix_compiles(build, tmp_path):
    text = ssj.to_latex(build(), tmp_path / "a.tex")
    assert r"\input" not in text
    done = subprocess.run(
        ["pdflatex", "-halt-on-error", "-no-shell-escape", "a.tex"],
        cwd=tmp_path,
        capture_output=True,
        stdin=subprocess.DEVNULL,
    )
    assert done.returncode == 0, done.stdout[-800:]


def test_tables_escape_names_and_descriptions():
    model = nasty_model()
    for shown in (model, ssj.steady_state(model), ssj.check(model)):
        page = shown._repr_html_()
        assert "&lt;b&gt;50% <span>$</span>x" in page
        assert "<b>" not in page


def test_a_very_long_expression_is_written_whole():
    rows = typeset(lambda x, w: {"y": w * sum(k * x for k in range(1, 1500))})
    assert "".join(rows).count(r"\, x") == 1499


@pytest.mark.parametrize(
    ("function", "row"),
    [
        (lambda omega_bar: {"x": omega_bar}, r"x &= \bar{\omega}"),
        (lambda R_bar_E: {"x": R_bar_E}, r"x &= \bar{R}^{E}"),
        (lambda debt_hat: {"x": debt_hat}, r"x &= \widehat{\mathit{debt}}"),
        (lambda x_2: {"x": 2 * 3**x_2}, r"x &= 2 \cdot {3}^{x^{(2)}}"),
        (
            lambda z: {"x": (z > 0) & (z < 1)},
            r"x &= \mathbf{1}\left[0 < z\right] \, \mathbf{1}\left[z < 1\right]",
        ),
        (lambda y_star: {"x": y_star}, "x &= y^{*}"),
        (lambda z: {"x": z / np.sqrt(2 * np.pi)}, r"x &= \frac{z}{\sqrt{2\pi}}"),
        (lambda z: {"x": z / 2.50663}, r"x &= \frac{z}{2.50663}"),
    ],
)
def test_accents_and_constants_are_written_as_on_paper(function, row):
    assert typeset(function) == [row]


def test_a_block_shows_what_it_is_before_its_equations():
    @ssj.block
    def firm(K, alpha=0.3):
        """Makes <goods> for $1."""
        Y = K(-1) ** alpha
        return Y

    heading, table, equations = firm._repr_markdown_().split("\n\n")
    assert "<strong>firm</strong>: Makes &lt;goods&gt; for <span>$</span>1." in heading
    assert re.findall(r">([^<>\n]+)<", table) == ["Inputs", "K, alpha = 0.3", "Outputs", "Y"]
    assert equations == firm._repr_latex_()


def test_a_large_steady_state_is_folded_by_agent_and_names_its_sectors():
    ss = ssj.steady_state(models.pessoa())
    page = ss._repr_html_()
    groups = dict(re.findall(r"<details><summary>([\w ]+):(.*?)</details>", page, re.S))
    assert {role.replace("_", " ") for role in ss.model.roles} <= set(groups)
    assert ">net_worth<" in groups["finance"]
    assert f"N: {ss['net_worth'].sel(sector='N').item():.6g}" in groups["finance"]
    assert all(
        page.count(f'<tr><td style="text-align: left">{name}<') == 1 for name in ss.model.inputs
    )
