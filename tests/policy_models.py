"""The models of the policy references, as blocks."""

import numpy as np

import ssjblocks as ssj


@ssj.block(unknowns={"pi": 0.0, "y": 0.0}, targets=["phillips", "demand"])
def inertial(pi, y, i, u=0.0, d=0.0, beta=0.99, gamma=0.4, kappa=0.1, sigma=1.5):
    phillips = (1 - gamma) * beta * pi(+1) + gamma * pi(-1) + kappa * y + u - pi
    demand = y(+1) - (i - pi(+1) - d) / sigma - y
    di = i - i(-1)
    return phillips, demand, di


@ssj.block
def rule(i, pi, y, rho_i=0.7, phi_pi=0.6, phi_y=0.3, e_i=0.0):
    i = rho_i * i(-1) + phi_pi * pi + phi_y * y + e_i
    return i


def new_keynesian(**values):
    return ssj.Model([inertial, rule], values)


SHOCKS = {"e_u": {"u": ssj.ar1(1.0, 0.7)}, "e_d": {"d": ssj.ar1(1.0, 0.8)}}
SHOCK_SD = {"u": ssj.ar1(0.2, 0.7), "d": ssj.ar1(0.5, 0.8)}
LOSS = {"pi": 1.0, "y": 0.25, "di": 0.5}


@ssj.block(unknowns={"C": 0.8, "Pi": 1.0, "N": 1.0}, targets=["euler", "resources", "prices"])
def rotemberg(C, Pi, N, R=1.02, a=0.0, g=0.0, u=0.0, beta=0.99, theta=60.0):
    W, Y = 1.2 * N**1.5 * C**2, np.exp(a) * N
    euler = beta * R * C(+1) ** -2 / Pi(+1) - C**-2
    resources = C + 0.2 * np.exp(g) + theta / 2 * (Pi - 1) ** 2 * Y - Y
    later = beta * (C(+1) / C) ** -2 * (Pi(+1) - 1) * Pi(+1) * Y(+1) / Y
    prices = 6 * np.exp(u - a) * W - 5 + theta * (later - (Pi - 1) * Pi)
    return W, Y, euler, resources, prices


def utility(C, N):
    return -1 / C - 1.2 * N**2.5 / 2.5
