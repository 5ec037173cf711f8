// daily, with the catalogue's priors, on prices without gaps or drivers. What does not depend on the filter is vectorised.
data {
  int T;
  vector[T] y;
  matrix[T, 8] days;  // Monday first
  matrix[T, 3] seasons;  // sine, cosine, day off
  real first_level;
  real lowest;
}
parameters {
  real<lower=0> sigma;
  real<lower=0, upper=1> ar;
  real ar_monday;
  real<lower=-0.5, upper=0.5> ma;
  real<lower=0> level_gain;
  real<lower=0> drift_gain;
  real<lower=0> volatility_gain;
  real<lower=0, upper=1> swing_gain;
  real<lower=0, upper=1> scale_gain;
  real<lower=0, upper=1> scale_return;
  real<lower=0, upper=1> alpha;
  real<lower=0, upper=1> beta_raw;
  real sd_sin; real sd_cos; real sd_day_off;
  real spike_offset; real spike_day_off;
  real<lower=0> spike_width_raw;
  real<lower=0, upper=1> spike_lasts;
  real<lower=0, upper=1> stay_stable;
  real<lower=0, upper=1> stay_spike;
  real monday; real tuesday; real thursday; real friday; real saturday; real sunday; real holiday; real year_end;
  real wave_sin; real wave_cos;
}
model {
  vector[8] calendar = [monday, tuesday, thursday, friday, saturday, sunday, holiday, year_end]';
  sigma ~ lognormal(-2.1, 0.7); ar ~ beta(3, 3); ar_monday ~ normal(0, 0.2); ma ~ normal(0.1, 0.15);
  level_gain ~ lognormal(-3.28, 0.05); drift_gain ~ lognormal(0.1, 0.15); volatility_gain ~ lognormal(-2.45, 0.1);
  swing_gain ~ beta(3, 25); scale_gain ~ beta(4, 150); scale_return ~ beta(3, 250);
  alpha ~ beta(1.5, 4); beta_raw ~ beta(3, 2);
  [sd_sin, sd_cos, sd_day_off] ~ normal(0, [0.2, 0.2, 0.3]);
  spike_offset ~ std_normal(); spike_day_off ~ normal(0, 1.5); spike_width_raw ~ lognormal(0.5, 0.35);
  spike_lasts ~ beta(3, 3); stay_stable ~ beta(10, 1.5); stay_spike ~ beta(2, 2);
  calendar ~ normal([0, 0, 0, 0, 0, 0, -1, -0.5], [2, 2, 2, 2, 2, 2, 1.5, 1]);
  [wave_sin, wave_cos] ~ normal(0, 0.04);

  vector[T] by_day = days * (sigma * calendar);
  vector[T] share = seasons[:, :2] * [wave_sin, wave_cos]';
  vector[T] usual_variance = square(sigma) * exp(seasons * (2 * [sd_sin, sd_cos, sd_day_off]'));
  vector[T] phi = ar + ar_monday * days[:, 1];
  vector[T] shift = spike_offset + spike_day_off * seasons[:, 3];
  real persistence = alpha + beta_raw * (1 - alpha);
  real per_width = inv(1 + spike_width_raw);
  real leave = 1 - stay_stable;
  real memory = stay_spike - leave;
  real keep = 1 - scale_return;
  real gain = square(level_gain);

  real spike = leave / (leave + 1 - stay_spike);
  real level = first_level;
  real usual_size = sqrt(0.25 + square(first_level));
  real swing = 0; real deviation = 0; real shock = 0; real drift = 0; real run = 0; real log_variance = 0;
  real slow = 1; real fast = 1;
  vector[T] total = ones_vector(T);
  for (t in 1:T) {
    real centre = level + swing;
    real z = hypot(0.5, centre);
    real x = y[t] - z * fma(sqrt(slow), by_day[t], share[t]);
    real of_level = gain * fmin(fma(drift_gain, square(drift), 1) * exp(log_variance), 16);
    real e_stable = 0; real e = 0; real excess = 0;
    if (t > 1) {
      real s = z * sqrt(fma(usual_variance[t] * slow, fast, of_level));
      real u = (x - fma(phi[t], deviation, fma(ma, shock, centre))) / s;
      real gap = u - shift[t];
      real q_stable = square(u);
      real q_spike = square(gap * per_width);
      real before = fma(memory, spike, leave);
      real w_spike = before * per_width * exp(-0.5 * q_spike);
      real w = fma(1 - before, exp(-0.5 * q_stable), w_spike);
      total[t] = w / s;
      spike = w_spike / w;
      e_stable = (1 - spike) * u;
      e = fma(spike * spike_lasts, gap, e_stable);
      excess = fma(spike, q_spike - q_stable, q_stable) - 1;
      shock = e * s;
    }
    real pull = 0.1 * (fdim(lowest, level) - fdim(level, 4 * usual_size));
    level += fma(z * sqrt(of_level), e, pull);
    swing = fma(swing_gain, shock, 0.85 * swing);
    deviation = x - level - swing;
    drift = fma(0.998, drift, 0.06321392251711619 * e);
    slow = fma(keep, slow * fma(scale_gain, excess, 1), scale_return);
    fast = fma(alpha * fast, excess, fma(persistence, fast - 1, 1));
    log_variance = fma(fma(volatility_gain, run, 0.035), e_stable, 0.996 * log_variance);
    run = fma(0.9, run, 0.4358898943540673 * e_stable);
    usual_size = fma(z - usual_size, 1.0 / 365, usual_size);
  }
  target += sum(log(total));
}
