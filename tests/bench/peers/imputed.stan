// Non-centred Euler imputation in the Lamperti scale, as in densities.py.
data {
  int<lower=1, upper=3> form;  // ou, double-well, cir
  int n;
  int cells;
  real dt;
  vector[n + 1] levels;
  matrix[cells + 1, cells - 1] basis;
  vector[3] centre;
  vector[3] spread;
  vector[3] prior_location;
  vector[3] prior_scale;
}
transformed data {
  real h = dt / cells;
  matrix[n, 2] ends = append_col(head(levels, n), tail(levels, n));
  matrix[cells + 1, cells + 1] to_nodes;  // from z and the two ends, so that one product gives all paths
  to_nodes[1:(cells - 1)] = basis';
  for (j in 0:cells) {
    to_nodes[cells, j + 1] = 1 - j * 1.0 / cells;
    to_nodes[cells + 1, j + 1] = j * 1.0 / cells;
  }
}
parameters {
  vector[3] unit;
  matrix[n, cells - 1] z;
}
model {
  vector[3] free = centre + spread .* unit;
  real rate = exp(free[1]);
  real sigma = exp(free[3]);
  vector[n * (cells + 1)] nodes = to_vector(append_col(z, ends / sigma) * to_nodes);
  vector[n * cells] x = head(nodes, n * cells);
  free ~ normal(prior_location, prior_scale);
  target += -n * free[3];
  if (form == 1)
    tail(nodes, n * cells) ~ normal((1 - h * rate) * x + h * rate * free[2] / sigma, sqrt(h));
  else if (form == 2)
    tail(nodes, n * cells) ~ normal(x .* (1 + h * rate * exp(2 * free[2]) - h * rate * square(sigma) * square(x)), sqrt(h));
  else
    tail(nodes, n * cells) ~ normal((1 - h * rate / 2) * x + (h * (2 * rate * exp(free[2]) / square(sigma) - 0.5)) ./ x, sqrt(h));
}
