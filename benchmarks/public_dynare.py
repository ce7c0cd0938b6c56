"""Dynare's side of public_paths.py, kept in a cache so that ours can be rerun alone."""

import pickle
import sys
from dataclasses import dataclass, field

from dynare_paths import PLAIN, Attempt, Experiment

PERIODS, LONGER = 200, 800


@dataclass
class Record:
    """Dynare's attempts on one file, by (shock, size). Those it did not reach are absent."""

    settings: str = PLAIN
    attempts: dict[tuple[str, float], Attempt] = field(default_factory=dict)
    longer: dict[tuple[str, float], Attempt | None] = field(default_factory=dict)
    failure: str = ""


class DynareResults:
    """Runs Dynare where the cache has no answer. `cap` is the seconds for each of its processes."""

    def __init__(self, cache, cap):
        self.cache, self.cap = cache, cap
        self.records = pickle.loads(cache.read_bytes()) if cache and cache.exists() else {}
        self._copies = {}

    def record(self, name, file, resume=False):
        """With `resume`, go on to the cases that an earlier run left unfinished."""
        if name in self.records and not resume:
            return self.records[name]
        content = file.text, tuple(file.cases.values())  # many files differ only in their commands
        if content not in self._copies:
            print(f"Dynare: {name}", file=sys.stderr, flush=True)
            record = self.records.get(name) or Record(self._best_settings(file))
            try:
                self._solve(file, record)
            except RuntimeError as error:
                record.failure = " ".join(str(error).split())
            self._copies[content] = record
        self.records[name] = self._copies[content]
        self._save()
        return self.records[name]

    def on_longer_horizon(self, name, file, shocks):
        record = self.records[name]
        if missing := [shock for shock in shocks if shock not in record.longer]:
            print(f"Dynare, {LONGER} periods: {name}", file=sys.stderr, flush=True)
            experiment = Experiment(file.text, file.variables, LONGER)
            attempts = experiment.solve(missing, self._cap_for(file), record.settings)
            record.longer |= {shock: attempts.get(shock) for shock in missing}
            self._save()
        return record.longer

    def _best_settings(self, file):
        if not file.is_large:
            return PLAIN
        experiment = Experiment(file.text, file.variables, PERIODS)
        best = experiment.fastest(file.shocks[0], self._cap_for(file))
        return best.settings if best else PLAIN

    def _solve(self, file, record):
        experiment, attempts = Experiment(file.text, file.variables, PERIODS), record.attempts
        if left := [s for s in file.shocks if s not in attempts or not attempts[s].finished]:
            attempts |= experiment.solve(left, self._cap_for(file), record.settings)
        failed = [shock for shock in left if shock in attempts and not attempts[shock].found]
        if failed and record.settings != PLAIN:  # the fastest setting may not be the sturdiest
            attempts |= experiment.solve(failed, self._cap_for(file))

    def _cap_for(self, file):
        return self.cap * (2 if file.is_large else 1)

    def _save(self):
        if self.cache:
            draft = self.cache.with_name(self.cache.name + ".draft")
            draft.write_bytes(pickle.dumps(self.records))
            draft.replace(self.cache)
