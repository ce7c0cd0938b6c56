function solve_shocks(shocks, sizes, variables, shown, tolerance)
  % Solves Dynare's loaded model for each one-period shock, and saves case_<k>.mat at once.
  % Homotopy waits until every case has had its turn, so that a hard one cannot use up the time.
  global M_ options_ oo_
  warning('off', 'all');
  options_.dynatol.f = tolerance;
  options_.noprint = true;
  options_.verbosity = 0;
  at_rest = oo_;
  [~, rows] = ismember(variables, M_.endo_names);
  fclose(fopen('started', 'w'));
  attempt(at_rest, false);  % Octave parses each function at its first call

  found = false(size(sizes));
  for homotopy = [false, true]
    for k = find(~found)
      problem = at_rest;
      column = strcmp(M_.exo_names, shocks{k});
      problem.exo_simul(M_.maximum_lag + 1, column) += sizes(k);
      [converged, seconds] = attempt(problem, homotopy);
      if converged && seconds < 0.1  % a short time is noisy
        for repeat = 1:2
          [~, again] = attempt(problem, homotopy);
          seconds = min(seconds, again);
        end
      end
      found(k) = converged;
      [paths, left] = deal([], 0);
      if converged
        away = abs(oo_.endo_simul(rows, 1:end - M_.maximum_lead) - at_rest.steady_state(rows));
        moved = max(away, [], 2) > 1e-6;
        left = max([0; away(moved, end) ./ max(away(moved, :), [], 2)]);
        paths = oo_.endo_simul(rows, M_.maximum_lag + (1:shown)) - at_rest.steady_state(rows);
      end
      status = '';
      if exist('/proc/self/status')
        status = fileread('/proc/self/status');
      end
      save('-v7', 'draft.mat', 'converged', 'homotopy', 'seconds', 'paths', 'left', 'status');
      rename('draft.mat', sprintf('case_%d.mat', k));
    end
  end
end

function [converged, seconds] = attempt(problem, homotopy)
  % Without homotopy, only the solver's core is timed, and not its storing of the results.
  global M_ options_ oo_
  oo_ = problem;
  options_.no_homotopy = ~homotopy;
  start = tic;
  try
    if homotopy
      perfect_foresight_solver;
    else
      oo_ = perfect_foresight_solver_core(M_, options_, oo_);
    end
    levels = oo_.endo_simul;
    converged = oo_.deterministic_simulation.status && isreal(levels) && all(isfinite(levels(:)));
  catch
    converged = false;
  end
  seconds = toc(start);
  converged = converged && (options_.bytecode || options_.block || starts_as_numbers());
end

function are_numbers = starts_as_numbers()
  % Dynare can report success where a power or a logarithm has made a residual complex.
  global M_ oo_
  are_numbers = true;
  for t = M_.maximum_lag + (1:5)
    window = oo_.endo_simul(:, t - M_.maximum_endo_lag:t + M_.maximum_endo_lead);
    residuals = feval([M_.fname '.dynamic'], window(find(M_.lead_lag_incidence')), ...
                      oo_.exo_simul, M_.params, oo_.steady_state, t);
    are_numbers = are_numbers && isreal(residuals) && all(isfinite(residuals));
  end
end
