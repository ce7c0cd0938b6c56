"""The exact unconditional means and variances of a pruned system."""

from functools import cached_property

import numpy as np

from ssjblocks.core.arrays import Bools, Floats
from ssjblocks.kernels.kalman import stationary_covariance
from ssjblocks.risk.forms import flat, mixed, substituted, sylvester, times
from ssjblocks.risk.rule import Rule
from ssjblocks.statistics.state_space import StateSpace
from ssjblocks.statistics.unit_roots import Split

_ROUNDING = 1e-8  # of a row's largest coefficient


class Moments:
    """Of the outputs. Those that `drift` have none, and their entries here mean nothing."""

    def __init__(self, rule: Rule, loading: Floats) -> None:
        rule, self.drifts = _stationary_part(_loaded(rule, loading))
        count = self._count = rule.states
        self._rule, self._A = rule, np.ascontiguousarray(rule.first[:count, :count])
        B = rule.first[:count, count:]
        #: The covariance of `z`.
        self._cov = np.eye(rule.first.shape[1])
        self._cov[:count, :count] = self._lyapunov(B @ B.T)

    @cached_property
    def mean(self) -> Floats:
        rule, count = self._rule, self._count
        pushes = flat(rule.forms) @ self._cov.ravel() + rule.constants
        states = np.linalg.solve(np.eye(count) - self._A, pushes[:count])
        return pushes[count:] + rule.first[count:, :count] @ states

    @cached_property
    def first_variance(self) -> Floats:
        outputs = self._rule.first[self._count :]
        return np.maximum(((outputs @ self._cov) * outputs).sum(axis=1), 0.0)

    @cached_property
    def variance(self) -> Floats:
        """The two orders are uncorrelated, and the forms of a normal `z` have known covariances."""
        rule, count, A = self._rule, self._count, self._A
        C, weighted = rule.first[count:, :count], substituted(rule.forms[:count], self._cov)
        # The covariance of each second-order state with the products of the first-order ones.
        linked = flat(sylvester(A, A.T, 2 * substituted(weighted, rule.first[:count].T)))
        crossed = linked @ flat(rule.forms[:, :count, :count]).T
        own = 2 * flat(weighted) @ flat(rule.forms[:count]).T
        shared = A @ crossed[:, :count]
        states = self._lyapunov(own + shared + shared.T)
        second = ((C @ states + 2 * crossed[:, count:].T) * C).sum(axis=1)
        halves = times(rule.forms[count:], self._cov)
        second += 2 * np.einsum("kij,kji->k", halves, halves)
        return self.first_variance + np.maximum(second, 0.0)

    def _lyapunov(self, noise: Floats) -> Floats:
        return stationary_covariance(self._A, noise)[0] if self._count else noise


def _loaded(rule: Rule, loading: Floats) -> Rule:
    """The same for independent innovations of size 1."""
    count = rule.states
    first = rule.first.copy()
    forms = rule.forms.copy()
    first[:, count:] = first[:, count:] @ loading
    forms[:, :, count:] = forms[:, :, count:] @ loading
    forms[:, count:] = loading.T @ forms[:, count:]
    return Rule(count, first, forms, rule.constants)


def _stationary_part(rule: Rule) -> tuple[Rule, Bools]:
    """The system without its unit roots, and which outputs those reach."""
    count, first = rule.states, rule.first
    parts = (part for rows in np.split(first, [count]) for part in np.split(rows, [count], axis=1))
    split = Split.of(StateSpace(*parts))
    if not split.lasting.size:
        return rule, np.zeros(len(first) - count, bool)
    kept, shocks = split.embedding.shape[1], first.shape[1] - count
    basis = np.hstack([split.embedding, split.lasting])
    basis /= np.linalg.norm(basis, axis=0)
    columns = np.eye(count + shocks)
    onto = np.linalg.inv(basis)[:kept].astype(float)
    columns[:count, :count] = basis
    first = np.vstack([onto @ first[:count], first[count:]]) @ columns
    forms = np.concatenate([mixed(onto, rule.forms[:count]), rule.forms[count:]])
    forms = substituted(forms, columns)
    sizes = np.maximum(np.abs(first), np.abs(forms).max(axis=2))
    drifts = sizes[:, kept:count].max(axis=1) > _ROUNDING * sizes.max(axis=1)
    # A state whose second-order part reads a unit root passes that on.
    reads = np.abs(first[:, :kept]) > _ROUNDING * sizes.max(axis=1, keepdims=True)
    for _ in range(kept if drifts[:kept].any() else 0):
        drifts |= reads @ drifts[:kept]
    z = np.r_[:kept, count : count + shocks]
    constants = np.append(onto @ rule.constants[:count], rule.constants[count:])
    return Rule(kept, first[:, z], forms[:, z][:, :, z], constants), drifts[kept:]
