"""The side of `sequence-jacobian`, with as few unknowns as its equations allow."""

from dataclasses import replace

import numpy as np
import peer_hank
import peer_stages
import sequence_jacobian as sj
from measuring import timed


@sj.simple
def supply(
    kbar,
    l,
    w,
    a,
    g,
    efficiency,
    b,
    alpha,
    psi,
    delta,
    gamma,
    S_adj,
    discount,
    rental,
    price_markup,
    c_share,
    i_share,
    habit,
    sigma_c,
    sigma_l,
    wage_ratio,
):
    """Capital, hours and the wage give all other real variables without a solve."""
    stiffness, renewal, h = gamma**2 * S_adj, 1 - (1 - delta) / gamma, habit / gamma
    i = (kbar - (1 - renewal) * kbar(-1)) / renewal - stiffness * efficiency
    q = stiffness * ((1 + discount) * (i - efficiency) - i(-1) - discount * i(+1))
    rk = psi * (w + l - kbar(-1))
    u = (1 - psi) / psi * rk
    y = price_markup * (alpha * (u + kbar(-1)) + (1 - alpha) * l + a)
    c = (y - i_share * i - g - alpha * u) / c_share
    sensitivity = (1 - h) / (sigma_c * (1 + h))
    work = (sigma_c - 1) * wage_ratio / (sigma_c * (1 + h)) * (l - l(+1))
    rr = ((h * c(-1) + c(+1)) / (1 + h) + work + b - c) / sensitivity
    value = (
        q + rr - b / sensitivity - (rental * rk(+1) + (1 - delta) * q(+1)) / (rental + 1 - delta)
    )
    mc = alpha * rk + (1 - alpha) * w - a
    wedge = sigma_l * l + (c - h * c(-1)) / (1 - h) - w
    return i, y, c, rr, value, mc, wedge


@sj.simple
def flexible_wage(kbar, l, a, alpha, psi):
    w = (a - alpha * psi * (l - kbar(-1))) / (alpha * psi + 1 - alpha)
    return w


@sj.simple
def nominal(
    pi,
    w,
    mc,
    wedge,
    rr,
    y,
    y_f,
    price_push,
    wage_push,
    policy,
    discount,
    iota_p,
    iota_w,
    slope_p,
    slope_w,
    rho_R,
    r_pi,
    r_y,
    r_dy,
):
    prices = (
        pi
        - (iota_p * pi(-1) + discount * pi(+1) + slope_p * mc) / (1 + discount * iota_p)
        - price_push
    )
    indexed = iota_w * pi(-1) - (1 + discount * iota_w) * pi + discount * pi(+1)
    wages = w - (w(-1) + discount * w(+1) + indexed + slope_w * wedge) / (1 + discount) - wage_push
    r, gap = rr + pi(+1), y - y_f
    rule = (
        rho_R * r(-1) + (1 - rho_R) * (r_pi * pi + r_y * gap) + r_dy * (gap - gap(-1)) + policy - r
    )
    return prices, wages, r, rule


def sw_responses(values, outputs):
    """Each Jacobian is built and factored once. The flexible economy is solved first, by itself."""
    values = dict(values)
    for x, markup in (("p", "price_markup"), ("w", "wage_markup")):
        stuck, curvature = values[f"xi_{x}"], 1 + (values[markup] - 1) * values[f"kimball_{x}"]
        values[f"slope_{x}"] = (1 - stuck) * (1 - values["discount"] * stuck) / (stuck * curvature)
    flexible, sticky = sj.create_model([flexible_wage, supply]), sj.create_model([supply, nominal])
    economies = [
        (flexible, ["kbar", "l"], ["value", "wedge"]),
        (sticky, ["kbar", "l", "w", "pi"], ["value", "prices", "wages", "rule"]),
    ]
    steady = [m.steady_state({k: values.get(k, 0.0) for k in m.inputs}) for m, _, _ in economies]
    decay = {x: values[f"rho_{x}"] ** np.arange(300) for x in "abgirpw"}
    for x in "pw":
        decay[x][1:] -= values[f"mu_{x}"] * decay[x][:-1]
    names = dict(
        zip(
            "abgirpw",
            ["a", "b", "g", "efficiency", "policy", "price_push", "wage_push"],
            strict=True,
        )
    )
    shocks = [{names[x]: decay[x]} for x in names]
    shocks[0]["g"] = values["rho_ga"] * decay["g"]

    def work():
        paths = [dict(shock) for shock in shocks]
        for (model, unknowns, targets), ss in zip(economies, steady, strict=True):
            blocks = model.partial_jacobians(ss, T=300)
            factored = model.jacobian(ss, unknowns, targets, 300, blocks).factored(300)
            for path in paths:
                if given := {
                    k: v for k, v in path.items() if k in model.inputs and k not in unknowns
                }:
                    found = model.solve_impulse_linear(
                        ss, unknowns, targets, given, Js=blocks, H_U_factored=factored
                    )
                    path |= (
                        {"y_f": found["y"]} if model is flexible else {k: found[k] for k in found}
                    )
        return [np.column_stack([path[name][:40] for path in paths]) for name in outputs]

    return timed(work, 5)


def ks_calibration():
    calibrate, _, _ = peer_hank.krusell_smith_calibration()
    return timed(lambda: [[calibrate()["beta"]]], 5)


def ks_jacobians():
    calibrate, _, household = peer_hank.krusell_smith_calibration()
    ss = calibrate()

    def work():
        found = household.jacobian(ss, ["r", "w"], T=300)
        return [found[output][name] for name in "rw" for output in "AC"]

    return timed(work, 11)


def ks_path():
    calibrate, model, _ = peer_hank.krusell_smith_calibration()
    ss = calibrate()
    shock = {"Z": 0.01 * ss["Z"] * 0.8 ** np.arange(300)}
    return timed(
        lambda: [
            model.solve_impulse_nonlinear(ss, ["K"], ["asset_mkt"], shock, verbose=False)["K"][:40]
        ],
        3,
    )


def two_asset_calibration():
    calibrate = peer_hank.two_asset_calibration(50, 70)[0]
    return timed(lambda: [[calibrate()["beta"]]], 1)


def two_asset_jacobians():
    ss, model, _, _ = peer_hank.two_asset_hank(50, 70)

    def work(**options):
        outputs = ["A", "B", "C", "CHI", "UCE"]
        found = model["hh"].jacobian(ss, ["ra", "rb", "w"], outputs, T=300, **options)
        return [found[output][name] for name in ("ra", "rb") for output in "ABC"]

    # It is timed at its default step, which errs by 1% here.
    return replace(timed(work, 3), answer=work(h=1e-7, twosided=True))


def two_asset_path():
    ss, model, unknowns, targets = peer_hank.two_asset_hank(50, 70)
    shock = {"rstar": -0.0025 * 0.6 ** np.arange(300)}
    return timed(
        lambda: [
            model.solve_impulse_nonlinear(ss, unknowns, targets, shock, verbose=False)["Y"][:40]
        ],
        1,
    )


def participation_jacobians():
    block, ss = peer_stages.household()

    def work():
        found = block.jacobian(ss, ["r", "w"], T=300)
        return [found[output][name] for name in "rw" for output in "ACN"]

    return timed(work, 5)
