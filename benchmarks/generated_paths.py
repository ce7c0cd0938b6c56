"""Both sides of the rows on generated files. Answers are deviations by (variable, period)."""

import re
import tempfile
import time
from pathlib import Path

import generated
import numpy as np
from dynare_paths import SETTINGS, SHOWN, Experiment
from generated import PERIODS, SHOCK, SIZE
from measuring import Outcome, peak_megabytes

import ssjblocks as ssj

#: The seconds that Dynare has for each of its settings.
CAP = 120
#: Our side is repeated this often, or until it has taken this many seconds.
REPEATS, ENOUGH = 3, 10


def ours(generator, size):
    """The best time for the steady state, factoring and the path, without reading the file."""
    file = read(getattr(generated, generator)(size))
    first = ssj.steady_state(file.model)  # compiles, as Dynare's preprocessor does untimed
    _respond(read(generated.ring(50)).model)  # loads the kernels
    times = []
    while len(times) < REPEATS and sum(times) < ENOUGH:
        start = time.perf_counter()
        response = _respond(file.model, guess=first)
        times.append(time.perf_counter() - start)
    paths = np.array([response.variables[name].values[:SHOWN] for name in file.variables])
    return Outcome(min(times), [paths], peak_megabytes())


def dynare(generator, size, settings=SETTINGS):
    """With no path within the cap, the time is the cap and there is no answer."""
    text = getattr(generated, generator)(size)
    variables = tuple(re.match(r"var (.*);", text)[1].split())
    best = Experiment(text, variables, PERIODS).fastest((SHOCK, SIZE), CAP, settings)
    if best is None:
        return Outcome(CAP, None, np.nan, "stopped")
    return Outcome(best.seconds, [best.paths], best.megabytes, best.settings)


def read(text):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "generated.mod")
        path.write_text(text)
        return ssj.read_dynare(path)


def _respond(model, guess=None):
    """A guess makes the steady state be solved again, where it would come from a cache."""
    ss = ssj.steady_state(model, guess)
    return ssj.nonlinear_response(ss, {SHOCK: [SIZE]}, T=PERIODS)
