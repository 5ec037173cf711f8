// switching-garch, with the catalogue's priors. What does not depend on the filter is vectorised.
data {
  int T;
  vector[T] z;
  matrix[T, 6] X;
  array[T] int kind;  // of spike: 1 high, 2 low
  real centre;
  real spread;
}
parameters {
  real level_raw;
  real<lower=0, upper=1> reversion;
  real<lower=0> sigma_raw;
  vector[2] level_spike_raw;
  vector<lower=0>[2] sigma_spike_raw;
  real<lower=0, upper=1> stay_stable;
  real<lower=0, upper=1> stay_spike;
  real<lower=0, upper=1> alpha;
  real<lower=0, upper=1> beta_raw;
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
  alpha ~ beta(1.5, 4);
  beta_raw ~ beta(3, 2);
  calendar ~ normal(0, [1, 1, 1, 0.5, 0.5, 0.5]');

  real beta = beta_raw * (1 - alpha);
  real keep = 1 - reversion;
  real leave = 1 - stay_stable;
  real omega = square(spread * sigma_raw);
  vector[2] omegas = omega * square(1 + sigma_spike_raw);
  vector[T] d = z - centre - spread * level_raw - X * (spread * calendar);
  vector[2] gaps = spread * (level_spike_raw - level_raw);
  vector[T] gap = gaps[kind];
  vector[T] lift = append_row(0, keep * gap[:T - 1]);
  vector[T] mm = d - append_row(0, keep * d[:T - 1]);
  vector[T] sm = mm + lift;
  vector[T] ms = mm - gap;
  vector[T] ss = sm - gap;
  vector[T] q_mm = -0.5 * square(mm);
  vector[T] q_sm = -0.5 * square(sm);
  vector[T] q_ms = -0.5 * square(ms);
  vector[T] q_ss = -0.5 * square(ss);
  vector[T - 1] total;
  real spike = leave / (2 - stay_stable - stay_spike);
  real added = 0;
  for (t in 1:T) {
    real p_ss = spike * stay_spike;
    real p_sm = spike - p_ss;
    real p_ms = (1 - spike) * leave;
    real p_s = p_ms + p_ss;
    real p_m = 1 - p_s;
    real h_m = omega + added;
    real h_s = omegas[kind[t]] + added;
    real between = gap[t] - lift[t] * (p_ss / p_s - p_sm / p_m);
    real h = p_m * fma(p_s, square(between), h_m) + p_s * h_s;
    if (t == 1) {
      added = (alpha + beta) * h;
    } else {
      real w_m = ((p_m - p_sm) * exp(q_mm[t] / h_m) + p_sm * exp(q_sm[t] / h_m)) * inv_sqrt(h_m);
      real w_s = (p_ms * exp(q_ms[t] / h_s) + p_ss * exp(q_ss[t] / h_s)) * inv_sqrt(h_s);
      added = alpha * square(fma(spike, lift[t], mm[t]) - p_s * gap[t]) + beta * h;
      total[t - 1] = w_m + w_s;
      spike = w_s / total[t - 1];
    }
  }
  target += sum(log(total));
}
