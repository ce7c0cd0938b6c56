import io
from itertools import combinations

import networkx as nx
import numpy as np
import pytest

import ssjblocks as ssj
from ssjblocks import models
from ssjblocks.models import agents

pytestmark = pytest.mark.usefixtures("figures")

BANKS = "entrepreneurs_and_banks"
MODELS = {
    "rbc": models.rbc,
    "pessoa": models.pessoa,
    "smets_wouters": lambda: models.smets_wouters(True, financial_accelerator=True),
    "economy": lambda: models.economy(
        agents.entrepreneurs_and_banks(), agents.small_open_economy()
    ),
}


class Drawn:
    """What a figure holds, by the names that its parts carry."""

    def __init__(self, model, **options):
        self.figure = ssj.plot_graph(model, **options)
        self.figure.canvas.draw()
        self.panel = self.figure.axes[0]
        self.boxes = {t.get_gid(): t for t in self.panel.texts if t.get_zorder() == 3}
        self.labels = {t.get_gid(): t for t in self.panel.texts if t.get_zorder() != 3}
        self.arrows = {p.get_gid(): p for p in self.panel.patches if p.get_gid()}

    def carried(self, arrow):
        return self.labels[arrow].get_text().replace("\n", " ").split(", ")

    def ends(self):
        return [tuple(arrow.split(": ")[1].split(" -> ")) for arrow in self.arrows]


def extent(text):
    return text.get_bbox_patch().get_window_extent()


@ssj.block(role="firms", unknowns={"K": 1.0}, adds={"income": "profit"})
def firm(K):
    profit = K**0.5
    return profit


@ssj.block(role="firms", adds={"income": "rent"})
def landlord(profit):
    rent = 0.1 * profit
    return rent


@ssj.block(targets=["saving"], totals=["income"])
def saver(income, wealth):
    wealth = 0.5 * wealth(-1) + income
    saving = wealth - 2
    return wealth, saving


def test_roles_show_the_accelerator_loop():
    drawn = Drawn(models.pessoa(), group="role", feedback=True)
    assert set(drawn.boxes) == set(models.pessoa().roles)
    assert "capital rental" in drawn.boxes["capital"].get_text()
    assert {"p_K", "ret_K"} <= set(drawn.carried("flow: capital -> finance"))
    assert "net_worth" in drawn.carried("feedback: finance -> finance")
    assert drawn.carried("pin: finance -> capital") == ["capital_demand → I_J"]


@pytest.mark.parametrize("options", [{"feedback": True}, {"focus": "finance"}, {"focus": [BANKS]}])
def test_blocks_show_the_accelerator_loop(options):
    drawn = Drawn(models.pessoa(), **options)
    assert "p_K" in drawn.carried(f"flow: capital_goods_producers -> {BANKS}")
    assert "p_K" in drawn.carried("flow: capital_goods_producers -> capital_rental")
    assert drawn.carried(f"flow: capital_rental -> {BANKS}") == ["ret_K"]
    assert "net_worth" in drawn.carried(f"feedback: {BANKS} -> {BANKS}")
    assert drawn.carried(f"pin: {BANKS} -> capital_goods_producers") == ["capital_demand → I_J"]


def test_the_loop_does_not_depend_on_the_order_of_the_blocks():
    model = ssj.Model(models.pessoa().blocks[::-1], unknowns={"tau_L": 0.3})
    drawn = Drawn(model, group="role")
    assert drawn.carried("pin: finance -> capital") == ["capital_demand → I_J"]


def test_a_models_own_unknown_is_shown_with_its_target():
    assert "tau_L" in Drawn(models.pessoa()).boxes["surplus_rule"].get_text()


def test_feedback_is_drawn_only_on_request_and_looks_different():
    forward = "flow: cobb_douglas_firm -> representative_saver"
    back = "feedback: representative_saver -> cobb_douglas_firm"
    assert set(Drawn(models.rbc()).arrows) == {forward}
    drawn = Drawn(models.rbc(), feedback=True)
    assert set(drawn.arrows) == {forward, back}
    assert set(drawn.carried(back)) == {"K", "L"}
    assert drawn.arrows[back].get_linestyle() != drawn.arrows[forward].get_linestyle()
    assert drawn.arrows[back].get_edgecolor() != drawn.arrows[forward].get_edgecolor()


def test_totals_are_passed_through_and_a_block_with_no_role_stands_alone():
    model = ssj.Model([firm, landlord, saver])
    assert set(Drawn(model).ends()) == {
        ("firm", "landlord"),
        ("firm", "saver"),
        ("landlord", "saver"),
    }
    drawn = Drawn(model, group="role")
    assert set(drawn.boxes) == {"firms", "saver"}
    assert {arrow: drawn.carried(arrow) for arrow in drawn.arrows} == {
        "flow: firms -> saver": ["income"],
        "feedback: saver -> saver": ["wealth"],
        "pin: saver -> firms": ["saving → K"],
    }
    assert set(Drawn(model, group="role", feedback=False).arrows) == {"flow: firms -> saver"}


def test_a_focus_keeps_its_neighbours_and_names_every_arrow():
    model = models.pessoa()
    drawn = Drawn(model, focus="finance")
    assert set(nx.all_neighbors(model.graph, BANKS)) & {b.name for b in model.blocks} <= set(
        drawn.boxes
    )
    assert "export_demand" not in drawn.boxes
    assert set(drawn.labels) == set(drawn.arrows)


def test_arrows_that_are_left_out_have_a_longer_route():
    model = models.pessoa()
    everything = nx.DiGraph(Drawn(model, focus=list(model.roles)).ends())
    shown = nx.DiGraph(Drawn(model, feedback=True).ends())
    assert shown.number_of_edges() < everything.number_of_edges() / 2
    assert all(nx.has_path(shown, *ends) for ends in everything.edges)


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize(
    "options", [{"feedback": True}, {"group": "role"}, {"focus": "households"}], ids=str
)
def test_arrows_join_their_boxes_and_nothing_covers_any_text(name, options):
    drawn = Drawn(MODELS[name](), **options)
    texts = [extent(text) for text in drawn.panel.texts]
    assert not any(a.overlaps(b) for a, b in combinations(texts, 2))
    assert all(drawn.figure.bbox.count_contains(text.corners()) == 4 for text in texts)
    boxes = {name: extent(box) for name, box in drawn.boxes.items()}
    for arrow, (source, reader) in zip(drawn.arrows.values(), drawn.ends(), strict=True):
        path = arrow.get_path().transformed(drawn.panel.transData)
        assert boxes[source].padded(3).contains(*path.vertices[0])
        assert boxes[reader].padded(3).contains(*path.vertices[-1])
        points = np.concatenate([piece(np.linspace(0, 1, 9)) for piece, _ in path.iter_bezier()])
        assert not any(box.padded(-3).count_contains(points) for box in boxes.values())


def test_a_model_of_one_block_and_a_dense_block_can_be_drawn():
    assert Drawn(ssj.Model([landlord]), group="role").arrows == {}
    model = models.fiscal_new_keynesian("heterogeneous")
    assert len(Drawn(model, feedback=True).boxes) == len(model.blocks)


def test_a_users_text_is_not_read_as_mathematics():
    odd = r"$\nonsense$"
    blocks = [firm.rename(odd, K=odd).declare(role=odd), saver.rename(wealth=odd + "2")]
    for group in (None, "role"):
        figure = ssj.plot_graph(ssj.Model(blocks), title=odd, group=group, focus=odd)
        figure.savefig(io.BytesIO(), format="svg")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"group": "roles"}, 'group is "role"'),
        ({"group": True}, 'group is "role"'),
        ({"feedback": "yes"}, "feedback is True or False"),
        ({"focus": "housholds"}, "Did you mean 'households'"),
        ({"focus": ["households", "banks"]}, "'banks'.*\nIts roles are 'manufacturers'"),
        ({"focus": []}, "focus is a role or a block's name"),
        ({"focus": 3}, "focus is a role or a block's name"),
    ],
)
def test_bad_arguments_are_explained(options, message):
    with pytest.raises(ssj.ModelError, match=message):
        ssj.plot_graph(models.rbc(), **options)
