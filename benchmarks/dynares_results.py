"""Comparing the results of `run` with what Dynare leaves in `oo_`."""

import numpy as np

#: Octave code for `run_dynare`.
KEEPING = "result = oo_; result.names = M_.endo_names; result.lag = M_.maximum_lag;"


def pairs(results, oo):
    """What each is, ours, and Dynare's, for the last result of each kind."""
    parts = {name: (part, result) for result in results for name, part in result.items()}
    for name, (part, result) in parts.items():
        if name in COMPARISONS:
            for what, ours, theirs in COMPARISONS[name](part, result, oo):
                yield f"{name} {what}", np.asarray(ours, float), np.asarray(theirs, float)


def _named(dataset):
    return {
        str(name).rstrip("_") if name in ("t_", "shock_") else name: x
        for name, x in dataset.items()
    }


def _irfs(irfs, result, oo):
    for name, paths in _named(irfs).items() if irfs.method == "linear" else ():
        for shock in irfs.shock.values:
            if (theirs := oo.get("irfs", {}).get(f"{name}_{shock}")) is not None:
                yield f"{name}_{shock}", paths.sel(shock=shock), theirs


def _moments(found, result, oo):
    if found.method != "theoretical" or np.size(oo.get("mean", [])) != found.sizes["variable"]:
        return
    moves = np.isfinite(found["std"].values) & (found["std"].values > 1e-5)
    moves &= np.isfinite(variances := np.atleast_2d(oo["var"]).diagonal())
    yield (
        "mean",
        np.nan_to_num(found["mean"])[moves],
        np.nan_to_num(np.atleast_1d(oo["mean"]))[moves],
    )
    yield "std", found["std"][moves], np.sqrt(variances[moves])
    if "autocorrelation" in found and found.sizes["lag"] > 1 and "autocorr" in oo:
        theirs = np.transpose([np.atleast_2d(each).diagonal() for each in oo["autocorr"]])
        yield "autocorrelation", found["autocorrelation"][moves], theirs[moves]
    shares = np.atleast_2d(oo.get("variance_decomposition", []))
    if "variance_share" in found and shares.shape == found["variance_share"].shape:
        yield "shares", found["variance_share"][moves], shares[moves] / 100
    if "forecast_error_share" in found:
        ours = found["forecast_error_share"]
        yield (
            "errors",
            ours[moves],
            oo["conditional_variance_decomposition"].reshape(ours.shape)[moves],
        )


def _paths(paths, result, oo):
    is_occbin = result.command == "occbin_solver"
    theirs = (
        oo["occbin"].get("simul", oo["occbin"])["piecewise"].T
        if is_occbin
        else np.atleast_2d(oo["endo_simul"])[:, int(oo["lag"]) :]
    )
    ours = _named(paths)
    for name, path in zip(np.atleast_1d(oo["names"]), theirs, strict=False):
        if name in ours:
            yield name, ours[name], path[: paths.sizes["t"]]


def _by_name(*keys, skip=0):
    def compare(dataset, result, oo):
        for key in keys:
            oo = oo[key]
        for name, path in _named(dataset).items():
            if name in oo:
                yield name, path, oo[name][skip:]

    return compare


def _forecast(dataset, result, oo):
    if result.command != "conditional_forecast":
        return _by_name("forecast", "Mean")(dataset, result, oo)
    return _by_name("conditional_forecast", "cond", "Mean", skip=1)(dataset, result, oo)


def _shocks(dataset, result, oo):
    is_smoothed = result.command != "conditional_forecast"
    return _by_name("SmoothedShocks")(dataset, result, oo) if is_smoothed else ()


def _decomposition(parts, result, oo):
    for name, theirs in zip(oo["names"], oo["shock_decomposition"], strict=False):
        if name in parts:
            yield name, parts[name].T, theirs[:-1]


COMPARISONS = {
    "irfs": _irfs,
    "moments": _moments,
    "paths": _paths,
    "smoothed": _by_name("SmoothedVariables"),
    "shocks": _shocks,
    "forecast": _forecast,
    "decomposition": _decomposition,
    "rule": lambda rule, _, oo: [("loss", rule.loss, oo["osr"]["objective_function"])],
}
