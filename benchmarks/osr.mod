// A simple rule for a New Keynesian model with habits, indexation and three shocks.
var y pi i di g u a;
varexo e_g e_u e_a;
parameters rho_i phi_pi phi_y;
rho_i = 0.6; phi_pi = 0.8; phi_y = 0.2;
model(linear);
y = 0.6*y(+1) + 0.4*y(-1) - 0.3*(i - pi(+1)) + g;
pi = 0.7*pi(+1) + 0.29*pi(-1) + 0.05*(y - a) + u;
i = rho_i*i(-1) + phi_pi*pi + phi_y*y;
di = i - i(-1);
g = 0.8*g(-1) + e_g;
u = 0.5*u(-1) + e_u;
a = 0.9*a(-1) + e_a;
end;
shocks; var e_g; stderr 0.3; var e_u; stderr 0.15; var e_a; stderr 0.5; end;
