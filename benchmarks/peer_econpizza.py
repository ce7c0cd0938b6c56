"""The side of `econpizza`."""

import econpizza
import numpy as np
from measuring import timed


def medium_path(path, size, rows, repeats):
    model = econpizza.load(str(path), verbose=False)
    model.solve_stst(verbose=False)
    rows = [list(model["var_names"]).index(f"x{row}") for row in rows]

    def work():
        levels, (failed, _) = model.find_path(
            shock=("shock", size), horizon=300, tol=1e-8, verbose=False
        )
        assert not failed
        levels = np.asarray(levels)
        return [levels[1:41, row] - levels[0, row] for row in rows]

    return timed(work, repeats)
