// ethier-mount, with the catalogue's priors. Densities are vectorised, and the filter is not in logs.
data {
  int T;
  vector[T] z;
  matrix[T, 6] X;
  real centre;
  real spread;
}
parameters {
  real level_raw;
  real<lower=0, upper=1> reversion;
  real<lower=0> sigma_raw;
  real level_spike_raw;
  real<lower=0> sigma_spike_raw;
  real<lower=0, upper=1> stay_stable;
  real<lower=0, upper=1> stay_spike;
  vector[6] calendar;
}
model {
  level_raw ~ std_normal();
  reversion ~ beta(1.5, 3);
  sigma_raw ~ std_normal();
  level_spike_raw ~ normal(0, 2);
  sigma_spike_raw ~ lognormal(0.7, 0.7);
  stay_stable ~ beta(10, 1.5);
  stay_spike ~ beta(2, 2);
  calendar ~ normal(0, [1, 1, 1, 0.5, 0.5, 0.5]');

  real m = centre + spread * level_raw;
  real s = centre + spread * level_spike_raw;
  real sd_m = spread * sigma_raw;
  real sd_s = sd_m * (1 + sigma_spike_raw);
  real keep = 1 - reversion;
  vector[T] x = z - X * (spread * calendar);
  vector[T - 1] e = x[2:] - keep * x[:T - 1];
  real k_m = -0.5 / square(sd_m);
  real k_s = -0.5 / square(sd_s);
  vector[T - 1] mm = exp(k_m * square(e - (m - keep * m)) + log(stay_stable / sd_m));
  vector[T - 1] ms = exp(k_s * square(e - (s - keep * m)) + log((1 - stay_stable) / sd_s));
  vector[T - 1] sm = exp(k_m * square(e - (m - keep * s)) + log((1 - stay_spike) / sd_m));
  vector[T - 1] ss = exp(k_s * square(e - (s - keep * s)) + log(stay_spike / sd_s));
  vector[T - 1] from_m = mm + ms;
  vector[T - 1] total_gap = sm + ss - from_m;
  vector[T - 1] spike_gap = ss - ms;
  vector[T - 1] total;
  real spike = (1 - stay_stable) / (2 - stay_stable - stay_spike);
  for (t in 1:T - 1) {
    total[t] = fma(spike, total_gap[t], from_m[t]);
    spike = fma(spike, spike_gap[t], ms[t]) / total[t];
  }
  target += sum(log(total));
}
