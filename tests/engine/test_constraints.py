"""Occasionally binding constraints."""

import numpy as np
import pytest
from small_models import economy, firm, gap, solved

import ssjblocks as ssj


def explicit(rule):
    return ssj.block(lambda wanted: {"i": rule(wanted)}, name="bound")


def implicit(equation):
    return ssj.block(
        lambda i, wanted: {"slack": equation(i, wanted)},
        unknowns={"i": 0.01},
        targets="slack",
        name="bound",
    )


WAYS = [
    explicit(lambda wanted: np.maximum(wanted, 0)),
    explicit(lambda wanted: np.maximum(0, wanted)),
    explicit(lambda wanted: -np.minimum(0, -wanted)),
    explicit(lambda wanted: np.where(wanted < 0, 0, wanted)),
    explicit(lambda wanted: (wanted + abs(wanted)) / 2),
    implicit(lambda i, wanted: i - np.maximum(wanted, 0)),
    implicit(lambda i, wanted: np.maximum(0, wanted) - i),
    implicit(lambda i, wanted: np.minimum(i, i - wanted)),
    implicit(lambda i, wanted: np.maximum(wanted - i, -i)),
    implicit(lambda i, wanted: np.minimum(100 * (i - wanted), i)),
]
taylor = ssj.block(lambda pi, y: {"wanted": 0.01 + 1.5 * pi + 0.5 * y}, name="taylor")


@pytest.mark.parametrize("bound", WAYS)
@pytest.mark.parametrize("kappa", [0.01, 0.1])
def test_twenty_quarters_at_the_lower_bound_follow_the_backward_recursion(bound, kappa):
    ss = ssj.steady_state(ssj.Model([economy, taylor, bound], {"kappa": kappa}))
    path = ss.levels(ssj.nonlinear_response(ss, {"natural": [-0.02] * 20}, T=25))
    assert int((path.i < 1e-10).sum()) >= 19
    y = pi = 0.0
    for t in reversed(range(20)):
        free = (y + pi - 0.02 - 1.5 * 0.99 * pi) / (1.5 + 1.5 * kappa)
        y = min(free, y + pi - 0.01)
        pi = 0.99 * pi + kappa * y
        assert (path.y[t].item(), path.pi[t].item()) == pytest.approx((y, pi), rel=1e-8)


def nonlinear_economy(C, Pi, R, beta=0.99):
    adjustment = 200 * (Pi - 1) * Pi
    return {
        "euler": 1 - beta * R * C / (C * Pi)(+1),
        "pricing": adjustment - 0.99 * adjustment(+1) - 6 * (C**1.5 - 1),
        "wanted": (Pi**1.5 * C**0.25) / 0.99 - 1,
    }


def test_every_way_round_gives_one_nonlinear_path():
    blocks = [
        ssj.block(nonlinear_economy, unknowns={"C": 1.0, "Pi": 1.0}, targets=["euler", "pricing"]),
        ssj.block(lambda i: {"R": 1 + i}),
    ]
    paths = []
    for bound in WAYS:
        ss = ssj.steady_state(ssj.Model([*blocks, bound]))
        paths.append(
            ss.levels(ssj.nonlinear_response(ss, {"beta": [0.0115] * 24}, outputs=["C", "R"]))
        )
    assert int((paths[0].R < 1 + 1e-10).sum()) >= 20
    assert paths[0].R.min() > 1 - 1e-10
    assert max(gap(paths[0], path) for path in paths) < 1e-9


def test_irreversible_investment_meets_the_kuhn_tucker_conditions():
    @ssj.block(unknowns={"K": 30.0, "mu": 0.0}, targets=["euler", "slack"])
    def investor(K, mu, Y, r, delta):
        I = K - (1 - delta) * K(-1)
        C = Y - I
        euler = 1 / C - mu - 0.99 * ((1 + r) / C - (1 - delta) * mu)(+1)
        slack = np.minimum(mu, I)
        return I, euler, slack

    ss = ssj.steady_state(ssj.Model([firm, investor]))
    path = ss.levels(ssj.nonlinear_response(ss, T=60, initial={"K": 8 * ss["K"]}))
    assert int((path.mu > 1e-6).sum()) > 15
    assert min(path.I.min(), path.mu.min()) > -1e-10
    assert abs(path.I * path.mu).max() < 1e-10
    np.testing.assert_allclose(path.K[:15], 8 * ss["K"] * 0.975 ** np.arange(1, 16), rtol=1e-10)


def test_a_constraint_that_binds_in_the_steady_state_may_go_slack():
    def borrower(a, y=1.0):
        c = y + a(-1) - a
        return {"c": c, "slack": np.minimum(a, 1 / c - 0.9 / c(+1))}

    ss = solved(borrower, unknowns={"a": 0.1}, targets="slack")
    path = ss.levels(ssj.nonlinear_response(ss, {"y": [0.5]}, T=5))
    first = 3.5 / (1 + 0.9 + 0.81)
    np.testing.assert_allclose(path.c, [first, 0.9 * first, 0.81 * first, 1, 1], rtol=1e-10)
