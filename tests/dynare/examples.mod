// Each value of the macro variable `example` is a small file of its own.

@#if example in ["logs", "filtered", "band", "second", "pruned", "sticky", "forecast", \\
  "forecast_in_logs", "conditional", "smoother", "demeaned", "trending", "trending_demeaned", \\
  "wide", "uneven"]
var c k y z g; varexo e u; parameters alpha beta delta rho;
alpha = 0.3; beta = 0.97; delta = 0.1; rho = 0.8;
model;
c^-2 = beta*c(+1)^-2*(alpha*y(+1)/k + 1 - delta);
y = z*k(-1)^alpha;
k = y + (1 - delta)*k(-1) - c - 0.1*g;
log(z) = rho*log(z(-1)) + e;
log(g) = 0.4*log(g(-1)) + 0.2*log(g(-2)) + u;
end;
steady_state_model;
z = 1; g = 1; k = (alpha/(1/beta - 1 + delta))^(1/(1 - alpha)); y = k^alpha; c = y - delta*k - 0.1;
end;
shocks; var e; stderr 0.02; var u; stderr 0.05; corr e, u = 0.3; end;
@#endif

@#if example == "logs"
stoch_simul(order=1, loglinear, irf=9, conditional_variance_decomposition=[1 4]) y c;
@#endif

@#if example == "filtered"
stoch_simul(order=1, hp_filter=1600, relative_irf, irf_shocks=(u), ar=3);
@#endif

@#if example == "band"
stoch_simul(order=1, bandpass_filter=[8 40]);
@#endif

@#if example == "second"
stoch_simul(irf=0);
@#endif

@#if example == "pruned"
stoch_simul(order=2, pruning, irf=0);
@#endif

@#if example == "sticky"
stoch_simul(order=1, irf=5, hp_filter=100);
for x = [0.2 0.5]
set_param_value('rho', x);
stoch_simul(order=1);
end
@#endif

@#if example == "forecast"
histval; k(0) = 3; z(0) = 1.02; g(0) = 1.1; g(-1) = 0.9; end;
stoch_simul(order=1, irf=0, nomoments); forecast(periods=6);
@#endif

@#if example == "forecast_in_logs"
histval; k(0) = 3; z(0) = 1.02; g(0) = 1.1; g(-1) = 0.9; end;
stoch_simul(order=1, loglinear, irf=0, nomoments); forecast;
@#endif

@#if example == "conditional"
shocks; var e, u = 0; end;
histval; k(0) = 3; z(0) = 1.02; g(0) = 1.1; g(-1) = 0.9; end;
stoch_simul(order=1, irf=0, nomoments); conditional_forecast_paths; var y; periods 1:2 3; values 1.5
1.45; var c; periods 1:3; values 1; end;
conditional_forecast(parameter_set=calibration, controlled_varexo=(e, u), periods=7, replic=2);
@#endif

@#if example == "smoother"
varobs y c;
calib_smoother(datafile='series.m', first_obs=3); shock_decomposition(parameter_set=calibration,
nograph);
@#endif

@#if example == "demeaned"
varobs z g;
estimated_params; rho, 0.7, , , beta_pdf, 0.6, 0.1; stderr e, 0.03, , , gamma_pdf, 0.02, 0.01; end;
estimation(datafile='series.m', mode_compute=0, mh_replic=0, plot_priors=0, consider_all_endogenous,
loglinear, prefilter=1, smoother, forecast=4, nobs=17);
@#endif

@#if example == "trending"
varobs y c;
estimated_params; rho, 0.7, , , beta_pdf, 0.6, 0.1; stderr e, 0.03, , , gamma_pdf, 0.02, 0.01; end;
observation_trends; y (rho/100); end;
estimation(datafile='series.m', mode_compute=0, mh_replic=0, plot_priors=0, consider_all_endogenous,
first_obs=4, smoother, forecast=3, presample=2);
@#endif

@#if example == "trending_demeaned"
varobs z g;
estimated_params; rho, 0.7, , , beta_pdf, 0.6, 0.1; stderr e, 0.03, , , gamma_pdf, 0.02, 0.01; end;
observation_trends; z (rho/100); end;
estimation(datafile='series.m', mode_compute=0, mh_replic=0, plot_priors=0, consider_all_endogenous,
first_obs=4, smoother, prefilter=1,
loglinear);
@#endif

@#if example == "wide"
varobs y c;
estimated_params; rho, 0.7, , , beta_pdf, 0.6, 0.1; stderr e, 0.03, , , gamma_pdf, 0.02, 0.01; end;
estimation(datafile='series.m', mode_compute=0, mh_replic=0, plot_priors=0, consider_all_endogenous,
lik_init=2, presample=3);
@#endif

@#if example == "uneven"
varobs y c;
estimated_params; rho, 0.7, , , beta_pdf, 0.6, 0.1; stderr e, 0.03, , , gamma_pdf, 0.02, 0.01; end;
heteroskedastic_shocks; var e; periods 5:6; scales 3; var u; periods 9; values 0.2; end;
estimation(datafile='series.m', mode_compute=0, mh_replic=0, plot_priors=0, consider_all_endogenous,
heteroskedastic_filter, first_obs=2);
@#endif

@#if example in ["foreseen"]
var pi y i u; varexo e; varexo_det tax; parameters phi; phi = 1.5;
model(linear);
pi = 0.5*pi(-1) + 0.45*pi(+1) + 0.1*y + u + tax;
y = y(+1) - (i - pi(+1));
u = 0.6*u(-1) + e;
i = phi*pi;
end;
shocks; var e; stderr 0.1; end;
@#endif

@#if example == "foreseen"
shocks; var tax; periods 3:5; values 0.2; end;
stoch_simul(irf=0, nomoments); forecast(periods=9);
@#endif

@#if example in ["diffuse"]
var p w x; varexo e u; parameters rho; rho = 0.5;
model; p = p(-1) + x; x = rho*x(-1) + e; w = 2*p - x + u; end;
steady_state_model; p = 1; x = 0; w = 2; end;
shocks; var e; stderr 0.02; var u; stderr 0.05; end;
@#endif

@#if example == "diffuse"
varobs w;
estimated_params; rho, 0.7, , , beta_pdf, 0.6, 0.1; stderr e, 0.03, , , gamma_pdf, 0.02, 0.01; end;
estimation(datafile='series.m', mode_compute=0, mh_replic=0, plot_priors=0, consider_all_endogenous,
diffuse_filter, smoother);
@#endif

@#if example in ["commitment", "discretion"]
var pi y i u; varexo e;  parameters phi; phi = 1.5;
model(linear);
pi = 0.5*pi(-1) + 0.45*pi(+1) + 0.1*y + u;
y = y(+1) - (i - pi(+1));
u = 0.6*u(-1) + e;

end;
shocks; var e; stderr 0.1; end;
planner_objective pi^2 + 0.2*y^2 + 0.1*i^2;
@#endif

@#if example == "commitment"
ramsey_model(planner_discount=0.9); stoch_simul(order=1, irf=9);
@#endif

@#if example == "discretion"
discretionary_policy(planner_discount=0.9, instruments=(i), irf=9, discretionary_tol=1e-14);
@#endif

@#if example in ["edited", "homotopy"]
var c k; varexo a; parameters s; s = 0.3;
model; c + k = a*k(-1)^s + 0.9*k(-1); c(+1) = 0.95*c*(s*a(+1)*k^(s - 1) + 0.9); end;
initval; a = 1; k = 2; c = 1; end;
steady;
@#endif

@#if example == "edited"
perfect_foresight_setup(periods=20);
oo_.exo_simul(3:5) = [1.1; 1.2; 1.1];
oo_.endo_simul(2, 1) = oo_.steady_state(2)/2;
perfect_foresight_solver(tolf=1e-12);
@#endif

@#if example == "homotopy"
endval; a = 1.1; end;
homotopy_setup; s, 0.4; end;
steady(homotopy_mode=1, homotopy_steps=3, tolf=1e-12);
mshocks; var a; periods 2:3; values 0.9; end;
simul(periods=20, tolf=1e-12);
@#endif

@#if example == "two_bounds"
var x i r; varexo e; parameters low; low = -0.02;
model;
x = 0.6*x(+1) + 0.2*x(-1) - 0.5*i + e;
r = 0.8*x;
[name='rate', relax='floor,cap'] i = r;
[name='rate', bind='floor', relax='cap'] i = low;
[name='rate', bind='cap'] i = steady_state(r) + 0.03;
end;
occbin_constraints; name 'floor'; bind r < low; name 'cap'; bind r > steady_state(r) + 0.03; end;
shocks(surprise); var e; periods 1 2 6; values -0.1 -0.03 0.15; end;
occbin_setup; occbin_solver(simul_periods=15);
@#endif
