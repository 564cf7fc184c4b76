// Likelihoods that need no paths. normal_id_glm has a hand-written gradient, and is Stan's fastest form of a regression.
data {
  int<lower=1, upper=3> form;  // ou in closed form, the same through normal_id_glm, plain Euler for cir
  int n;
  real dt;
  vector[n + 1] values;
  vector[3] centre;
  vector[3] spread;
  vector[3] prior_location;
  vector[3] prior_scale;
}
transformed data {
  vector[n] before = head(values, n);
  vector[n] response = tail(values, n);
  matrix[n, form == 3 ? 2 : 1] design;
  if (form == 3) {
    response = (response - before) ./ sqrt(before);
    design = dt * append_col(inv_sqrt(before), -sqrt(before));
  } else {
    design[:, 1] = before;
  }
}
parameters {
  vector[3] unit;
}
model {
  vector[3] free = centre + spread .* unit;
  real kappa = exp(free[1]);
  real sigma = exp(free[3]);
  free ~ normal(prior_location, prior_scale);
  if (form == 3) {
    response ~ normal_id_glm(design, 0.0, [kappa * exp(free[2]), kappa]', sigma * sqrt(dt));
  } else {
    real decay = exp(-kappa * dt);
    real noise = sigma * sqrt((1 - square(decay)) / (2 * kappa));
    if (form == 1)
      response ~ normal(free[2] * (1 - decay) + decay * before, noise);
    else
      response ~ normal_id_glm(design, free[2] * (1 - decay), [decay]', noise);
  }
}
