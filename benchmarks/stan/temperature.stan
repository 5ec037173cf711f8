// temperature-4 for K = 1 and dcc for K = 2, with the catalogue's priors. All but the recursions is vectorised.
data {
  int T;
  int K;
  array[K] vector[T] y;
  matrix[T, 4] waves;
  matrix[T, 3] legendre;
  vector[K] centre;
  vector[K] spread;
}
transformed data {
  matrix[T, 2] first_waves = waves[:, :2];
}
parameters {
  vector[K] level_raw;
  array[K] vector[2] wave;
  vector<lower=-1, upper=1>[K] ar;
  vector<lower=-1, upper=1>[K] ma;
  vector<lower=0, upper=1>[K] alpha;
  vector<lower=0, upper=1>[K] beta_raw;
  array[K] vector[3] gamma_raw;
  array[K] vector[4] variance_raw;
  vector<lower=0>[K] omega_raw;
  vector[K - 1] correlation_raw;
  vector<lower=0, upper=1>[K - 1] phi;
  vector<lower=0, upper=1>[K - 1] psi_raw;
}
model {
  level_raw ~ normal(0, 3);
  ar ~ normal(0, 0.7);
  ma ~ normal(0, 0.7);
  alpha ~ beta(1.5, 15);
  beta_raw ~ beta(3, 2);
  omega_raw ~ gamma(2, 2);
  correlation_raw ~ normal(0, 2);
  phi ~ beta(1.5, 8);
  psi_raw ~ beta(2, 2);
  array[K] vector[T - 1] u;
  for (k in 1:K) {
    wave[k] ~ normal(0, 10);
    gamma_raw[k] ~ normal(0, 1.5);
    variance_raw[k] ~ normal(0, 0.4);
    vector[4] w = variance_raw[k];
    real b = beta_raw[k] * (1 - alpha[k]);
    real amplitudes = sqrt(w[1]^2 + w[2]^2 + 0.0004) + sqrt(w[3]^2 + w[4]^2 + 0.0004);
    real omega = (1 - b) * square(spread[k]) * (omega_raw[k] + amplitudes);
    vector[T] x = y[k] - first_waves * wave[k] - (centre[k] + level_raw[k]);
    vector[T] e = append_row(0, x[2:] - ar[k] * x[:T - 1]);
    real echo = -ma[k];
    for (t in 2:T) e[t] = fma(echo, e[t - 1], e[t]);
    vector[T] s = omega + alpha[k] * square(append_row(0, e[:T - 1]) - legendre * (spread[k] * gamma_raw[k]));
    s[1] += (alpha[k] + b) * omega / (1 - alpha[k] - b);
    for (t in 2:T) s[t] = fma(b, s[t - 1], s[t]);
    vector[T - 1] sd_t = sqrt((s + waves * (square(spread[k]) * w))[2:]);
    if (K == 1) {
      target += normal_lupdf(e[2:] | 0, sd_t);
    } else {
      u[k] = e[2:] ./ sd_t;
      target += -sum(log(sd_t));
    }
  }
  if (K == 2) {
    real usual = correlation_raw[1] / sqrt(1 + square(correlation_raw[1]));
    real psi = psi_raw[1] * (1 - phi[1]);
    real rest = 1 - phi[1] - psi;
    vector[T - 1] aa = square(u[1]);
    vector[T - 1] bb = square(u[K]);
    vector[T - 1] ab = u[1] .* u[K];
    vector[T - 1] qa = append_row(1, rest + phi[1] * aa[:T - 2]);
    vector[T - 1] qb = append_row(1, rest + phi[1] * bb[:T - 2]);
    vector[T - 1] qab = append_row(usual, rest * usual + phi[1] * ab[:T - 2]);
    for (t in 2:T - 1) {
      qa[t] = fma(psi, qa[t - 1], qa[t]);
      qb[t] = fma(psi, qb[t - 1], qb[t]);
      qab[t] = fma(psi, qab[t - 1], qab[t]);
    }
    vector[T - 1] r = qab ./ sqrt(qa .* qb);
    vector[T - 1] left = 1 - square(r);
    target += -0.5 * (sum(log(left)) + sum((aa + bb - 2 * r .* ab) ./ left));
  }
}
