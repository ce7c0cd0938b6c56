"""What becomes of each statement and option. The manual's list is made from this table.

Whatever it does not name is refused. A `*` in a name stands for any letters.
"""

from collections.abc import Iterable
from fnmatch import translate
from functools import cache
from re import Pattern, compile

_words = str.split

#: Statements that say what the model is, wherever they stand.
DECLARATIONS = _words(
    "var varexo varexo_det parameters predetermined_variables trend_var log_trend_var change_type "
    "var_remove varobs external_function model_options model_remove planner_objective"
)
DECLARING_BLOCKS = ["model", "model_replace", "steady_state_model", "occbin_constraints"]
#: Statements that change the state from where they stand.
SETTINGS = _words(
    "periods sigma_e ramsey_model osr_params data occbin_setup load_params_and_steady_state "
    "unit_root_vars"
)
SETTING_BLOCKS = _words(
    "initval endval histval shocks mshocks heteroskedastic_shocks homotopy_setup estimated_params "
    "estimated_params_init estimated_params_bounds estimated_params_remove observation_trends "
    "optim_weights osr_params_bounds conditional_forecast_paths verbatim"
)
#: Commands with a result, or that set one up. The first of them is what a file is about.
EXPERIMENTS = _words(
    "stoch_simul simul perfect_foresight_setup perfect_foresight_solver "
    "perfect_foresight_with_expectation_errors_setup "
    "perfect_foresight_with_expectation_errors_solver estimation calib_smoother "
    "shock_decomposition forecast conditional_forecast ramsey_policy discretionary_policy osr "
    "occbin_solver"
)
COMMANDS = ["steady", "check", *EXPERIMENTS]

#: They only print, draw or save.
HARMLESS_STATEMENTS = _words(
    "resid model_info model_diagnostics write_latex_* collect_latex_files rplot dsample set_time "
    "model_local_variable save_params_and_steady_state print_bytecode_* dynasave "
    "dynatype plot_conditional_forecast plot_shock_decomposition squeeze_shock_decomposition "
    "occbin_graph occbin_write_regimes generate_trace_plots varexobs compilation_setup"
)
HARMLESS_BLOCKS = _words(
    "moment_calibration irf_calibration shock_groups init2shocks matched_moments epilogue"
)
#: They change no other result, and their own is left out with a warning.
LEFT_OUT_STATEMENTS = _words(
    "identification dynare_sensitivity sensitivity evaluate_planner_objective model_comparison "
    "realtime_shock_decomposition initial_condition_decomposition bvar_* prior_function "
    "posterior_function"
)
_BY_HAND = "Write the values in the file."
_AS_EQUATIONS = "Write the expectations as equations."
REFUSED_STATEMENTS = {
    "initval_file histval_file smoother2histval": _BY_HAND,
    "extended_path": "Use ssj.simulate on the file's model.",
    "var_model pac_model trend_component_model var_expectation_model": _AS_EQUATIONS,
    "method_of_moments markov_switching sbvar ms_* svar*": "Use the likelihood, with estimation.",
}
REFUSED_BLOCKS = {
    "ramsey_constraints": "Use ssj.optimal_policy, which takes bounds.",
    "filter_initial_state deterministic_trends": "Use ssj.estimate and its options.",
    "pac_target_info": _AS_EQUATIONS,
    "generate_irfs": "Use ssj.linear_response on the file's model.",
}

OPTIONS = {
    "declarations": "deflator log_deflator growth_factor log_growth_factor log name nargs",
    "model": "linear differentiate_forward_vars",
    "shocks, mshocks, endval": "overwrite surprise learnt_in relative_to_initval",
    "steady, check": "nocheck homotopy_mode",
    "stoch_simul": "order irf irf_shocks relative_irf diagonal_only ar periods drop pruning "
    "loglinear hp_filter one_sided_hp_filter bandpass_filter filtered_theoretical_moments_grid "
    "hp_ngrid conditional_variance_decomposition nomoments",
    "perfect foresight": "periods lmmcp solve_algo endval_steady constant_simulation_length",
    "estimation, calib_smoother, shock_decomposition": "datafile file xls_sheet xls_range "
    "first_obs nobs presample prefilter logdata lik_init diffuse_filter prior_trunc mode_compute "
    "mode_file mh_replic mh_nblocks mh_drop smoother forecast parameter_set use_calibration "
    "heteroskedastic_filter",
    "forecast, conditional_forecast": "periods conf_sig controlled_varexo",
    "optimal policy": "planner_discount instruments",
    "occbin_setup, occbin_solver": "simul_periods simul_check_ahead_periods",
}
HARMLESS_OPTIONS = {
    "They choose a solver or a tolerance": "*tol *tolf *tolx *tol_* dynatol.* *maxit maxit_ "
    "markowitz *_solve_algo *robust_lin_solve gstep no_homotopy homotopy_steps "
    "homotopy_force_continue homotopy_*_size homotopy_step_* slowc qz_* dr dr_* aim_solver "
    "k_order_solver sylvester* lyapunov* use_dll block bytecode cutoff mfs static_mfs no_static "
    "minimal_solving_periods steady_markowitz kalman_algo fast_kalman* use_univariate_* riccati* "
    "analytic_derivation* *optim opt_algo silent_optimizer huge_number threads.* *parallel* "
    "maxnumberofbytes first_deriv_provided second_deriv_provided all_values_required "
    "rescale_prediction_error_covariance smoother_redux simul_curb_retrench simul_reset_* "
    "simul_max_check_ahead_periods additional_optimizer_steps",
    "They steer random draws": "replic simul_replic mh_jscale mh_init_scale* mh_tune_* "
    "mcmc_jumping_covariance posterior_sampl* sub_draws mh_recover use_penalized_* "
    "posterior_max_subsample_draws tarb_* seed",
    "They only print, draw or save": "*print *graph graph_format nodisplay tex *latex* *debug "
    "verbos* *.verbosity console_mode plot_* *plot_threshold rplottype nocorr nofunctions "
    "nodecomposition nomodelsummary *display_tol contemporaneous_correlation mode_check* "
    "nodiagnostic no_posterior_kernel_density mh_conf_sig geweke_* taper_steps raftery_lewis_* "
    "consider_* selected_variables_only dirname colormap use_shock_groups fig_name write_xls "
    "interactive detail_plot screen_shocks initial_date noconstant non_zero with_epilogue "
    "ep.* particle.* ramsey_policy",
}
LEFT_OUT_OPTIONS = _words(
    "filtered_vars filter_step_ahead filter_decomposition filter_covariance updated_covariance "
    "smoothed_state_uncertainty bayesian_irf moments_varendo spectral_density spectraldensity.*"
)
_DRAW_ANEW = "Remove it. ssj.estimate(path=...) keeps and resumes runs of its own."
REFUSED_OPTIONS = {
    "partial_information usepartinfo": "Agents here know all that has happened.",
    "risky_steadystate": "See the risk_correction of ssj.second_order.",
    "linear_approximation": "Use ssj.linear_response on the file's model.",
    "endogenous_terminal_period": "Remove it, and set enough periods.",
    "dsge_var endogenous_prior": "Estimate with the likelihood and the priors alone.",
    "load_mh_file load_results_after_load_mh": _DRAW_ANEW,
    "series": "Pass the data from Python, as in run(data=frame).",
}
#: The fields of MATLAB's `options_` whose names differ from the option's.
FIELDS = {
    "steadystate.nocheck": "nocheck",
    "lmmcp.status": "lmmcp",
    "bandpass.indicator": "bandpass_filter",
    "mh_nblck": "mh_nblocks",
    "forecasts.conf_sig": "conf_sig",
    "occbin.simul.periods": "simul_periods",
    "occbin.simul.check_ahead_periods": "simul_check_ahead_periods",
}
#: Options in a file's first line, besides -D and -I, which are honoured.
HARMLESS_FIRST_LINE = _words(
    "nostrict noclearall onlyclearglobals debug savemacro *linemacro noemptylinemacro notmpterms "
    "nolog nowarn warn_uninit console nograph nointeractive nopathchange nopreprocessoroutput "
    "fast minimal_workspace json* stochastic compute_xrefs params_derivs_order use_dll notime "
    "nocommutativity transform_unary_ops"
)
#: MATLAB's commands that change no result.
HARMLESS_MATLAB = _words(
    "close clc clf format warning disp display fprintf printf figure subplot plot plot3 title "
    "sgtitle legend hold grid box axis xlabel ylabel zlabel xlim ylim xticks yticks xline yline "
    "line bar area scatter surf mesh contourf colormap colorbar set text drawnow orient print "
    "saveas savefig save tic toc addpath rmpath mkdir rng randn rand pkg more diary pause beep "
    "set_dynare_seed set_dynare_threads dynare_version skipline dyntable writetable csvwrite "
    "xlswrite datatomfile global persistent assert trace_plot dyn2vec send_irfs_to_workspace "
    "send_endogenous_variables_to_workspace send_exogenous_variables_to_workspace"
)
REST_OF_THE_LINE = "After MATLAB, the rest of a line is MATLAB too, so start a new line for it."


def is_among(word: str, names: Iterable[str]) -> bool:
    return _pattern(" ".join(names)).match(word) is not None


def advice_on(word: str, refused: dict[str, str]) -> str | None:
    return next((advice for names, advice in refused.items() if is_among(word, [names])), None)


def is_harmless(option: str) -> bool:
    return is_among(option, HARMLESS_OPTIONS.values()) and option != "stack_solve_algo"


def refusal_of(option: str, value: str) -> str | None:
    """Why an option cannot be taken, if it cannot. A refused one may be switched off."""
    if is_among(option, [*OPTIONS.values(), *HARMLESS_OPTIONS.values(), *LEFT_OUT_OPTIONS]):
        return None
    advice = advice_on(option, REFUSED_OPTIONS)
    if advice and value.lower() in ("0", "false"):
        return None
    return (
        f"option '{option}' could change the result, and is not supported. {advice or 'Remove it.'}"
    )


@cache
def _pattern(names: str) -> Pattern[str]:
    return compile("|".join(map(translate, names.split())))
