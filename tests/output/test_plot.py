import numpy as np
import pytest
from small_models import by_sector, growth, solved

import ssjblocks as ssj

pytestmark = pytest.mark.usefixtures("figures")


@pytest.fixture(scope="module")
def irf():
    ss = ssj.steady_state(growth())
    return ss.percent(ssj.linear_response(ss, {"Z": ssj.ar1(0.01, 0.9)}))


def titles(figure):
    return [panel.get_title() for panel in figure.axes]


def test_each_panel_shows_its_variable_and_unit(irf):
    figure = ssj.plot({"a": irf, "b": irf[["C"]].isel(t=slice(5))}, {"Y": "Output", "C": "C"})
    assert titles(figure) == ["Output", "C"]
    np.testing.assert_array_equal(figure.axes[1].lines[1].get_ydata(), irf.C[:5])
    assert figure.axes[0].get_ylabel() == "percent"


def test_by_default_only_what_moves_is_drawn(irf):
    assert titles(ssj.plot(irf)) == ["Y", "r", "C", "K", "Z"]


def test_dimensions_get_panels_or_thin_lines():
    for labels, expected in ((["a", "b"], ["y[a]", "y[b]"]), (list("abcdefg"), ["y, each sector"])):
        ss = solved(lambda z: {"y": 2 * z}, {"z": by_sector(*[1] * len(labels), labels=labels)})
        assert titles(ssj.plot(ssj.linear_response(ss, {"z": [1.0]}), "y")) == expected


def test_users_text_stays_text(irf, tmp_path):
    figure = ssj.plot({"_low": irf, r"$\oops$": irf}, {"Y": "$1 to $^"}, title="$a_$")
    figure.savefig(tmp_path / "text.png")
    assert [text.get_text() for text in figure.legends[0].get_texts()] == ["_low", r"\$\oops\$"]


def test_faulty_plots_are_refused(irf):
    with pytest.raises(ssj.ModelError, match="Did you mean 'Y'"):
        ssj.plot(irf, ["y"])
    with pytest.raises(ssj.ModelError, match=r"'a'.*over time"):
        ssj.plot({"a": irf.isel(t=0)})


def test_bars_are_ranked_and_a_heat_map_is_centred_on_zero():
    values = by_sector(2, -1, 5)
    panel = ssj.plot_ranked({"a": values, "b": 2 * values[::-1]}).axes[0]
    assert [label.get_text() for label in panel.get_yticklabels()] == ["mine", "farm", "shop"]
    assert [bar.get_width() for bar in panel.patches] == [-1, 2, 5, -2, 4, 10]
    grid = values * values.rename(sector="$other^$")
    figure = ssj.plot_heatmap(grid)
    figure.canvas.draw()
    np.testing.assert_array_equal(figure.axes[0].images[0].get_array(), grid)
    assert figure.axes[0].images[0].get_clim() == (-25, 25)
    with pytest.raises(ssj.ModelError, match="1 dimension"):
        ssj.plot_ranked(grid)


def test_a_permanent_step_moves_and_a_level_that_differs_by_sector_does_not():
    ss = solved(lambda z, a: {"y": z * a.sum("sector")}, {"z": 1.0, "a": by_sector(1, 2)})
    step = ssj.linear_response(ss, {"z": ssj.permanent(0.1)})
    assert titles(ssj.plot(step)) == ["y", "z"]
    blip = ssj.linear_response(ss, {"z": [0.1]})
    assert titles(ssj.plot(ss.levels(blip))) == ["y", "z"]


def test_a_gap_does_not_change_what_is_drawn(irf):
    assert titles(ssj.plot(irf.where(irf.t != 3))) == titles(ssj.plot(irf))


def test_what_is_not_a_path_or_a_name_is_refused(irf):
    with pytest.raises(ssj.ModelError, match="no periods"):
        ssj.plot(irf.isel(t=slice(0)))
    with pytest.raises(ssj.ModelError, match="cannot plot '3'"):
        ssj.plot(irf, 3)
    with pytest.raises(ssj.ModelError, match="takes a result"):
        ssj.plot(ssj.steady_state(growth()))
