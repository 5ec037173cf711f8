// cities, with the catalogue's priors, for two cities without gaps. All but the recursions is vectorised.
// An array of ours is a flat vector here, with its last axis running fastest.
functions {
  // One term's (pattern, pattern) matrix, scaled by the sds of own and cross effects.
  matrix term(vector raw, int k, int terms, real own, real cross) {
    return [[own * raw[k], cross * raw[terms + k]], [cross * raw[2 * terms + k], own * raw[3 * terms + k]]];
  }
  vector delayed(vector x, int lag) {
    return x[4 - lag:rows(x) - lag];
  }
}
data {
  int T;
  array[2] vector[T] y;
  matrix[T, 6] waves;
  vector[T] decades;
  vector[2] centre;
  vector[2] spread;
  matrix[2, 2] patterns;
  real usual_root;
}
transformed data {
  int N = T - 3;
  matrix[T, 7] climate = append_col(waves, decades);
  matrix[N, 4] variance_waves = waves[4:, :4];
  matrix[N, 2] season = waves[4:, :2];
  matrix[2, 2] weights = inverse(patterns);
  matrix[2, 2] I = identity_matrix(2);
  vector[3] rate = 2 ./ [11, 31, 91]';
}
parameters {
  vector[2] level_raw;
  vector[12] wave_raw;
  vector[2] trend_raw;
  vector[12] slow_raw;
  vector[12] ar_raw;
  vector[8] ar_wave_raw;
  vector[8] slow_wave_raw;
  vector<lower=0>[2] sigma_raw;
  vector[8] variance_wave_raw;
  vector<lower=0, upper=1>[2] alpha;
  vector<lower=0, upper=1>[2] beta_raw;
  vector[1] correlation_raw;
  real<lower=0, upper=1> phi;
  real<lower=0, upper=1> psi_raw;
}
model {
  level_raw ~ normal(0, 3); wave_raw ~ normal(0, 10); trend_raw ~ normal(0.3, 0.25);
  slow_raw ~ normal(0, 0.1); ar_raw ~ normal(0, 0.3); ar_wave_raw ~ normal(0, 0.1); slow_wave_raw ~ normal(0, 0.1);
  sigma_raw ~ lognormal(-0.15, 0.15); variance_wave_raw ~ normal(0, 0.5); alpha ~ beta(3, 45); beta_raw ~ beta(3, 2);
  correlation_raw ~ normal(0, 2); phi ~ beta(1.5, 8); psi_raw ~ beta(2, 2);

  // The coefficients by pattern: three lags, three moving averages, and the waves of lag 1 and of the 30-day mean.
  array[10] matrix[2, 2] C;
  C[4] = diag_matrix([0.06, 0.16]') + term(slow_raw, 1, 3, 0.5, 1.2);
  C[5] = 0.03 * I + term(slow_raw, 2, 3, 0.35, 0.5);
  C[6] = 0.06 * I + term(slow_raw, 3, 3, 0.25, 0.25);
  matrix[2, 2] reversion = term(ar_raw, 1, 3, 0.25, 0.05) / 0.3;
  reversion[1, 1] = 0.11 * exp(reversion[1, 1]);
  reversion[2, 2] = 0.24 * exp(reversion[2, 2]);
  matrix[2, 2] first = 0.15 * I + term(ar_raw, 2, 3, 0.1, 0.15) / 0.3;
  matrix[2, 2] second = -0.05 * I + term(ar_raw, 3, 3, 0.05, 0.075) / 0.3;
  C[1] = I - reversion + first - C[4] - C[5] - C[6];
  C[2] = second - first;
  C[3] = -second;
  for (k in 1:2) {
    C[6 + k] = term(ar_wave_raw, k, 2, 0.5, 0.6);
    C[8 + k] = term(slow_wave_raw, k, 2, 0.25, 0.45) - 0.7 * C[6 + k];
  }
  matrix[20, 2] coefficients;
  for (k in 1:10) coefficients[{k, 10 + k}] = (patterns * C[k] * weights)';

  matrix[N, 2] today;
  matrix[N, 20] past;
  for (j in 1:2) {
    vector[6] wave = wave_raw[6 * j - 5:6 * j] .* [0.5, 0.5, 0.15, 0.15, 0.075, 0.075]';
    vector[T] x = y[j] - climate * append_row(wave, trend_raw[j]) - (centre[j] + level_raw[j]);
    int at = 10 * (j - 1);
    today[:, j] = delayed(x, 0);
    for (n in 1:3) {
      vector[T] m = rate[n] * x;
      for (t in 2:T) m[t] = fma(1 - rate[n], m[t - 1], m[t]);
      past[:, at + n] = delayed(x, n);
      past[:, at + 3 + n] = delayed(m, 1);
    }
    for (k in 1:2) {
      past[:, at + 6 + k] = season[:, k] .* past[:, at + 1];
      past[:, at + 8 + k] = season[:, k] .* past[:, at + 5];
    }
  }
  matrix[N, 2] errors = today - past * coefficients;

  array[2] vector[N] u;
  for (i in 1:2) {
    vector[4] wave = variance_wave_raw[4 * i - 3:4 * i] .* [0.5, 0.5, 0.2, 0.2]';
    vector[N] log_sd = variance_waves * (0.5 * wave) + log(sigma_raw[i] * spread[i]);
    vector[N] e = errors[:, i] ./ exp(log_sd);
    real b = beta_raw[i] * (1 - alpha[i]);
    vector[N] g = append_row(1, (1 - alpha[i] - b) + alpha[i] * square(e[:N - 1]));
    for (t in 2:N) g[t] = fma(b, g[t - 1], g[t]);
    u[i] = e .* inv_sqrt(g);
    target += -sum(log_sd) - 0.5 * sum(log(g));
  }

  real free = usual_root + 0.15 * correlation_raw[1];
  real usual = free / sqrt(1 + square(free));
  real psi = psi_raw * (1 - phi);
  real rest = 1 - phi - psi;
  vector[N] aa = square(u[1]);
  vector[N] bb = square(u[2]);
  vector[N] ab = u[1] .* u[2];
  vector[N] qa = append_row(1, rest + phi * aa[:N - 1]);
  vector[N] qb = append_row(1, rest + phi * bb[:N - 1]);
  vector[N] qab = append_row(usual, rest * usual + phi * ab[:N - 1]);
  for (t in 2:N) {
    qa[t] = fma(psi, qa[t - 1], qa[t]);
    qb[t] = fma(psi, qb[t - 1], qb[t]);
    qab[t] = fma(psi, qab[t - 1], qab[t]);
  }
  vector[N] r = qab ./ sqrt(qa .* qb);
  vector[N] left = 1 - square(r);
  target += -0.5 * (sum(log(left)) + sum((aa + bb - 2 * r .* ab) ./ left));
}
