// The estimated Smets-Wouters model, as a Dynare user would write it for speed: linear, with its
// steady state in closed form. The benchmark puts the parameters' values before it.
var c l inv q kbar y w rk pinf r cf lf invf qf kbarf yf wf rkf rrf
    a b g efficiency policy price_push wage_push ep ew dy dc di dw hours inflation ffr;
varexo e_a e_b e_g e_i e_r e_p e_w;

model(linear);
# gam = 1 + gamma_bar/100;
# disc = gam^(1 - sigma_c)/(1 + beta_bar/100);
# rental = gam/disc - 1 + delta;
# i_share = (gam - 1 + delta)*alpha/rental;
# c_share = 1 - g_share - i_share;
# h = habit/gam;
# sens = (1 - h)/(sigma_c*(1 + h));
# work = (sigma_c - 1)*(1 - alpha)/(wage_markup*c_share*sigma_c*(1 + h));
# stiff = gam^2*S_adj;
# renewal = 1 - (1 - delta)/gam;
# slope_p = (1 - xi_p)*(1 - disc*xi_p)/(xi_p*(1 + (price_markup - 1)*kimball_p));
# slope_w = (1 - xi_w)*(1 - disc*xi_w)/(xi_w*(1 + (wage_markup - 1)*kimball_w));
# rr = r - pinf(+1);
@#for f in ["", "f"]
c@{f} = (h*c@{f}(-1) + c@{f}(+1))/(1 + h) + work*(l@{f} - l@{f}(+1)) - sens*rr@{f} + b;
inv@{f} = (inv@{f}(-1) + disc*inv@{f}(+1) + q@{f}/stiff)/(1 + disc) + efficiency;
q@{f} = b/sens - rr@{f} + (rental*rk@{f}(+1) + (1 - delta)*q@{f}(+1))/(rental + 1 - delta);
kbar@{f} = (1 - renewal)*kbar@{f}(-1) + renewal*(inv@{f} + stiff*efficiency);
rk@{f} = psi*(w@{f} + l@{f} - kbar@{f}(-1));
y@{f} = price_markup*(alpha*((1 - psi)/psi*rk@{f} + kbar@{f}(-1)) + (1 - alpha)*l@{f} + a);
y@{f} = c_share*c@{f} + i_share*inv@{f} + g + alpha*(1 - psi)/psi*rk@{f};
@#endfor
a = alpha*rkf + (1 - alpha)*wf;
wf = sigma_l*lf + (cf - h*cf(-1))/(1 - h);
pinf = (iota_p*pinf(-1) + disc*pinf(+1) + slope_p*(alpha*rk + (1 - alpha)*w - a))/(1 + disc*iota_p) + price_push;
w = (w(-1) + disc*w(+1) + iota_w*pinf(-1) - (1 + disc*iota_w)*pinf + disc*pinf(+1)
     + slope_w*(sigma_l*l + (c - h*c(-1))/(1 - h) - w))/(1 + disc) + wage_push;
r = rho_R*r(-1) + (1 - rho_R)*(r_pi*pinf + r_y*(y - yf)) + r_dy*(y - yf - y(-1) + yf(-1)) + policy;
a = rho_a*a(-1) + e_a;
b = rho_b*b(-1) + e_b;
g = rho_g*g(-1) + e_g + rho_ga*e_a;
efficiency = rho_i*efficiency(-1) + e_i;
policy = rho_r*policy(-1) + e_r;
price_push = rho_p*price_push(-1) + ep - mu_p*ep(-1);
wage_push = rho_w*wage_push(-1) + ew - mu_w*ew(-1);
ep = e_p;
ew = e_w;
dy = y - y(-1) + gamma_bar;
dc = c - c(-1) + gamma_bar;
di = inv - inv(-1) + gamma_bar;
dw = w - w(-1) + gamma_bar;
hours = l + l_bar;
inflation = pinf + pi_bar;
ffr = r + 100*((1 + pi_bar/100)*gam/disc - 1);
end;

steady_state_model;
dy = gamma_bar; dc = gamma_bar; di = gamma_bar; dw = gamma_bar;
hours = l_bar; inflation = pi_bar;
ffr = 100*((1 + pi_bar/100)*(1 + gamma_bar/100)^sigma_c*(1 + beta_bar/100) - 1);
end;

varobs dy dc di dw hours inflation ffr;
estimated_params;
habit;
gamma_bar;
end;
