"""Dynare's side of each comparison. It is timed inside Octave, at its best settings."""

import re
import tempfile
import time
from pathlib import Path

import numpy as np
import ours
from measuring import Outcome, peak_megabytes
from octave import saved_by_dynare

import ssjblocks as ssj
from ssjblocks import models
from ssjblocks.models.smets_wouters.values import MODE, SHOCK_SD

_RESPONSES = """
paths = zeros(M_.endo_nbr, 40, M_.exo_nbr); now = dr.ghu;
for t = 1:40
  paths(dr.order_var, t, :) = now; now = dr.ghx * now(M_.nstatic + (1:M_.nspred), :);
end;
"""


def pessoa_path(forms=("model(block, bytecode);", "model(bytecode);", "model(use_dll);")):
    ss = ssj.steady_state(models.pessoa())
    text, names = _exported(ss, ours.PESSOA_SHOCK, 400)
    # Nothing else determines the last period's capital, and a singular matrix stops Dynare.
    for sector in "TN":
        pin = f"1e-9*(K_{sector} - {float(ss['K'].sel(sector=sector))!r})"
        text = re.sub(rf"(name='capital_demand\[{sector}\].*\n.*) = 0;", rf"\1 = {pin};", text)
    work = "perfect_foresight_setup; perfect_foresight_solver;"
    after = _timed(work, 3) + "result = {seconds, oo_.endo_simul(:, M_.maximum_lag + (1:40))};"
    text = text[: text.rindex("perfect_foresight_solver")]
    text += "options_.dynatol.f = 1e-10; options_.dynatol.x = 1e-10; options_.noprint = 1;\n"

    def answer(levels, order):
        return [levels[order.index(names[name])] - ss[name] for name in ours.COMPARED]

    return _fastest(text, forms, after, answer)


def pessoa_responses(forms=("model;", "model(use_dll);", "model(bytecode);")):
    text, answer = _for_responses(models.pessoa(), ours.PESSOA_INPUTS)
    after = _timed("dr = resol(0, M_, options_, oo_);" + _RESPONSES, 11)
    return _fastest(text, forms, after + "result = {seconds, paths};", answer)


def sector_responses(forms=("model;", "model(bytecode);")):
    text, answer = _for_responses(models.multisector(), ours.SECTOR_INPUTS)
    return _fastest(text, forms, "dr = oo_.dr;" + _RESPONSES + "result = {0, paths};", answer)


def sw_likelihood():
    data = ours.sw_data()
    text = f"parameters {' '.join(MODE)};\n" + "".join(f"{k} = {v!r};\n" for k, v in MODE.items())
    text += Path(__file__).with_name("smets_wouters.mod").read_text()
    text += "shocks;" + "".join(f"var {k}; stderr {v!r};" for k, v in SHOCK_SD.items()) + "end;\n"
    text += "estimated_params_init(use_calibration); end;\n"
    text += "estimation(datafile=observed, mode_compute=0, mh_replic=0, nograph{});\n"
    habit, growth = ours.SW_DRAWS[-1]
    work = (
        f"value = -dsge_likelihood([{habit}; {growth}] + (30 - k) * 1e-4, dataset_, dataset_info, "
        "options_, M_, estim_params_, bayestopt_, bounds, oo_);"
    )
    after = "bounds.lb = [0; 0]; bounds.ub = [1; 1]; options_.qz_criterium = 1 - 1e-6;"
    after += _timed(work, 30) + "result = {seconds, value};"
    texts = {
        f"{filter_}{compiled}": text.replace("{})", f", {filter_})").replace(
            "model(linear", f"model(linear{compiled}"
        )
        for filter_ in ("kalman_algo=1", "fast_kalman_filter")
        for compiled in ("", ", use_dll")
    }
    return _best(
        texts,
        after,
        lambda value, _: [[value]],
        {"observed.m": "".join(f"{k} = {data[k].tolist()}';\n" for k in data)},
    )


def pessoa_second_order(forms=("model;", "model(use_dll);")):
    text, names = _exported(ssj.steady_state(models.pessoa()), shock_sd={"risk_premium": 0.0025})
    text = text[: text.rindex("stoch_simul")] + "stoch_simul(order=2, irf=0, noprint);\n"
    after = _timed("[~, oo_] = stoch_simul(M_, options_, oo_, {});", 3)
    after += "result = {seconds, oo_.dr.ghs2(oo_.dr.inv_order_var) / 2};"

    def answer(risk, order):
        return [[risk[order.index(names[name])] for name in ours.COMPARED]]

    # Without pruning it gives first-order variances only, which is less work than ours.
    return _fastest(text, forms, after, answer)


def optimal_rule():
    weights = "".join(f"{name} {weight};" for name, weight in ours.OSR_LOSS.items())
    text = ours.OSR_FILE.read_text() + f"optim_weights; {weights} end;\n"
    text += "osr_params rho_i phi_pi phi_y;\nosr(irf=0, noprint, nomoments, opt_algo=ALGORITHM);\n"
    work = "M_.params = [0.6; 0.8; 0.2]; found = osr({}, M_.osr.param_names, "
    work += "M_.osr.variable_indices, M_.osr.variable_weights);"
    after = _timed(work, 3) + "result = {seconds, M_.params};"
    # Its default tolerance leaves the coefficients 1% off; these bring them to 1e-5.
    settings = [
        "4, optim=('TolFun', 1e-12, 'NumgradAlgorithm', 3)",
        "8, optim=('TolFun', 1e-12, 'TolX', 1e-6)",
    ]
    texts = {f"opt_algo={each[0]}": text.replace("ALGORITHM", each) for each in settings}
    return _best(texts, after, lambda values, _: [values])


def _for_responses(model, inputs):
    ss, sizes = ssj.steady_state(model), dict.fromkeys(inputs, 1.0)
    text, names = _exported(ss, shock_sd=sizes)
    text = text.replace("irf=40", "irf=0, noprint")
    declared = text[text.index("varexo") : text.index("parameters")].split()
    shocks = [names[label] for label in ssj.impulse_responses(ss, sizes, 1).shock.values]
    columns = [[word for word in declared if word in names.values()].index(name) for name in shocks]

    def answer(paths, order):
        return [paths[order.index(names[name])][:, columns] for name in ours.COMPARED]

    return text, answer


def _exported(ss, *scenario, **options):
    with tempfile.TemporaryDirectory() as folder:
        names = ssj.write_dynare(ss, Path(folder, "a.mod"), *scenario, **options)
        return Path(folder, "a.mod").read_text(), names


def _timed(work, repeats):
    loop = f"for k = 1:{repeats} clock = tic; {work} times(k) = toc(clock); end;"
    return loop + "seconds = median(times);"


def _fastest(text, forms, after, answer):
    return _best(
        {form[:-1]: text.replace("\nmodel;", f"\n{form}") for form in forms}, after, answer
    )


def _best(texts, after, answer, files=None):
    """A time of zero from Octave stands for that of the whole process."""
    outcomes, failure = [], None
    for settings, text in texts.items():
        with tempfile.TemporaryDirectory() as folder:
            for name, content in {"a.mod": text, **(files or {})}.items():
                Path(folder, name).write_text(content)
            start = time.perf_counter()
            try:
                saved = saved_by_dynare(Path(folder, "a.mod"), "times = [];" + after)
            except RuntimeError as error:
                failure = error
                continue
            seconds, found = saved["result"]
            seconds = seconds or time.perf_counter() - start
        memory = peak_megabytes(saved["status"]) if len(saved["status"]) else np.nan
        outcomes.append(Outcome(seconds, answer(found, list(saved["names"])), memory, settings))
    if not outcomes:  # one setting may fail, as use_dll does without a compiler
        raise failure
    return min(outcomes, key=lambda outcome: outcome.seconds)
