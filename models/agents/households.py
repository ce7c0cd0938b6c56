"""Households. All values are ours, and put hours near a third of the time available."""

from typing import Any

import numpy as np

from ssjblocks import Model, ModelError, blocks
from ssjblocks.core.arrays import as_count
from ssjblocks.models.agents.making import BETA, agent
from ssjblocks.models.heterogeneous import income_chain

_ACCOUNTS = (blocks.savers_income, blocks.savers_portfolio, blocks.asset_clearing)
_GUESS = {"C_A": 1.0, "L_A": 0.3, "C": 1.15, "L": 0.33, "sdf": BETA, "fw": 4.8, "assets": 4.8}
_GUESS_PER_HEAD = _GUESS | {"assets_each": 1.6, "C_each": 0.37, "L_each": 0.33}
_TOP_OF_GRID = 200
_AGES = np.arange(20, 100, 0.25)


def ricardian_households(**values: Any) -> Model:
    """Savers who live for ever, with the habits and preferences of Smets and Wouters."""
    bonds = blocks.bond_holders.declare(unknowns={}).rename(
        "bond_demand", euler="bond_choice", risk_premium="bond_preference"
    )
    calibration = {
        "beta": BETA,
        "habit": 0.5,
        "sigma_c": 1.0,
        "sigma_l": 0.5,
        "labour_weight": 6.3,
    }
    parts = [blocks.ricardian_savers, bonds, blocks.savers_budget, *_ACCOUNTS]
    return agent("ricardian_households", "households", parts, calibration, _GUESS, values)


def overlapping_generations(**values: Any) -> Model:
    """PESSOA's savers, who may die and so treat public debt as wealth."""
    savers = blocks.asset_holders.rename(psi="non_savers").declare(
        totals=["non_savers"], adds=blocks.asset_holders.adds, offers={}
    )
    calibration = {"beta": 0.9917, "theta": 0.99, "chi": 0.995, "habit": 0.0, "sigma_c": 1.0}
    calibration |= {"eta_A": 0.45}
    guess = _GUESS | {"hw_L": 100.0, "hw_K": 30.0, "Theta": 120.0, "sdf": 0.985}
    parts = [savers, blocks.discounting, blocks.savers_budget, *_ACCOUNTS]
    return agent("overlapping_generations", "households", parts, calibration, guess, values)


def incomplete_markets_households(*, points: int = 120, **values: Any) -> Model:
    """Savers with uninsurable income risk, who choose their hours and cannot borrow.

    Args:
        points: the size of the asset grid, which ends at 200 quarters of full-time work.
    """
    grid = blocks.asset_grid(_TOP_OF_GRID, as_count(points, "points", 2))
    household = blocks.labour_supply_household(income_chain, grid).rename(
        w="wage_each",
        income="income_each",
        lump_sum="lump_sum_each",
        A="assets_each",
        C="C_each",
        L="L_each",
    )
    discounting = blocks.discounting.rename(theta="firm_survival")
    calibration = {"beta": 0.987, "eis": 1.0, "frisch": 1.0, "labour_weight": 6.0}
    calibration |= {"rho_e": 0.966, "sd_e": 0.5, "firm_survival": 1.0}
    guess = _GUESS_PER_HEAD
    parts = [blocks.terms_per_head, household, blocks.sums_over_heads, discounting, *_ACCOUNTS]
    return agent("incomplete_markets_households", "households", parts, calibration, guess, values)


def life_cycle_households(*, points: int = 30, retirement: int = 65, **values: Any) -> Model:
    """Savers who work from the age of 20, retire on a pension, and die by 100.

    `longevity` puts off deaths by that many years. Births stay put, so the population grows.

    Args:
        points: the size of the asset grid, which ends at 100 quarters of full-time work.
        retirement: the age in years at which work ends.
    """
    if not _AGES[0] < as_count(retirement, "retirement", 0) < _AGES[-1]:
        raise ModelError(f"retirement must lie between the ages of 21 and 99, not {retirement}.")
    grid = blocks.asset_grid(_TOP_OF_GRID / 2, as_count(points, "points", 2))
    # Skill grows by half until the age of 50, and is 1 on average from 20 to 65.
    profile = (retirement > _AGES) * np.maximum(1.11 - 0.37 * ((_AGES - 50) / 30) ** 2, 0.1)
    risk = blocks.rouwenhorst(0.966, 0.5, 3)
    household = blocks.life_cycle_workers(risk, grid, profile, quarterly_survival).rename(
        w="net_wage_each",
        pension="pension_each",
        lump_sum="unearned_each",
        A="assets_each",
        C="C_each",
        L="L_each",
        bequests="bequests_each",
    )
    discounting = blocks.discounting.rename(theta="firm_survival")
    calibration = {"beta": 0.992, "eis": 1.0, "frisch": 1.0, "labour_weight": 3.2}
    calibration |= {"replacement": 0.6, "firm_survival": 1.0}
    guess = _GUESS_PER_HEAD | {"bequests_each": 0.003, "living": 1.0, "retired": 0.28}
    parts = [blocks.terms_per_head, blocks.pay_as_you_go, household, blocks.sums_over_heads]
    parts += [discounting, *_ACCOUNTS]
    return agent("life_cycle_households", "households", parts, calibration, guess, values)


def quarterly_survival(longevity: float = 0.0) -> Any:
    """Gompertz's law: the risk of death doubles every seven years, and most die at about 86."""
    hazard = np.exp((_AGES - 86 - longevity) / 10) / 10
    return np.append(np.exp(-hazard[:-1] / 4), 0.0)


def hand_to_mouth_households(**values: Any) -> Model:
    """PESSOA's share `psi` of households who spend all that they earn, and own nothing."""
    # A block called hand_to_mouth would hide the role of that name.
    spenders = blocks.hand_to_mouth.rename("spenders")
    calibration, guess = {"psi": 0.2, "eta_B": 0.4}, {"income_B": 0.05}
    parts = [spenders, blocks.hand_to_mouth_income, blocks.hand_to_mouth_per_head]
    return agent("hand_to_mouth_households", "hand_to_mouth", parts, calibration, guess, values)
