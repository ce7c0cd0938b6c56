"""Random-walk Metropolis chains, run by emcee in stretches that can be saved and resumed."""

from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ssjblocks.core.arrays import Floats
from ssjblocks.solvers.tasks import results_of
from ssjblocks.statistics.posterior import Posterior

STRETCH = 100
_ACCEPTANCE = 0.27  # the share of proposals that the warm-up aims at


@dataclass(frozen=True)
class Run:
    """All that a run has found, and needs in order to go on."""

    mode: Floats
    covariance: Floats
    #: The log posterior at the mode, by which a resumed run knows its model and data.
    peak: float
    seed: int
    warmup: int
    #: Each chain's multiple of the mode's standard errors, for its proposals.
    scales: Floats
    #: (chain, step, value), warm-up included; the last value is the log posterior.
    steps: Floats

    def extended(self, posterior: Posterior, executor: Executor | None) -> "Run":
        """One stretch longer. Each has its own seed, so an interruption changes no draw."""
        tasks = [
            (self._start(posterior, chain), chain, scale) for chain, scale in enumerate(self.scales)
        ]
        done = self.steps.shape[1]
        work = partial(_stretch, posterior, np.linalg.cholesky(self.covariance), self.seed, done)
        more = np.array(list(results_of(work, tasks, executor)))
        scales = self.scales
        if done < self.warmup:
            accepted = (np.diff(more[:, :, -1], axis=1) != 0).mean(axis=1)
            scales = scales * np.exp(2 * (accepted - _ACCEPTANCE) / np.sqrt(1 + done / STRETCH))
        return replace(self, scales=scales, steps=np.concatenate([self.steps, more], axis=1))

    def _start(self, posterior: Posterior, chain: int) -> Floats:
        if self.steps.shape[1]:
            return self.steps[chain, -1]
        random = np.random.default_rng([self.seed, chain])
        root = np.linalg.cholesky(self.covariance)
        for spread in 0.7 ** np.arange(40):
            x = self.mode + spread * root @ random.standard_normal(len(self.mode))
            if (density := posterior(x)) > -np.inf:
                return np.append(x, density)
        return np.append(self.mode, self.peak)


def _stretch(
    posterior: Posterior, root: Any, seed: int, done: int, task: tuple[Floats, int, float]
) -> Floats:
    import emcee

    start, chain, scale = task

    def propose(coords: Floats, random: Any) -> tuple[Floats, Floats]:
        return coords + scale * random.standard_normal(coords.shape) @ root.T, np.zeros(len(coords))

    random = np.random.RandomState(np.random.MT19937([seed, chain, done + 1]))
    sampler = emcee.EnsembleSampler(1, len(root), posterior, moves=emcee.moves.MHMove(propose))
    sampler.log_prob_fn = posterior  # emcee's wrapper would print a report on Ctrl-C
    state = emcee.State(start[None, :-1].copy(), start[-1:].copy(), random_state=random.get_state())
    sampler.run_mcmc(state, STRETCH, skip_initial_state_check=True)
    return np.column_stack([sampler.get_chain()[:, 0], sampler.get_log_prob()[:, 0]])
