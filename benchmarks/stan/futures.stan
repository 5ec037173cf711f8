// futures, with the catalogue's priors. As in our model, each day's returns come reduced to one sum for each factor.
functions {
  real bounded(real x) {
    return x * inv_sqrt(sqrt(1 + square(square(x / 60))));
  }
}
data {
  int T;
  array[T] vector[3] sums;
  vector[T] rest;
  array[T, 3] vector[3] root;
  vector[T] count;
  vector[T] years;
  array[T] int same_month;
  array[T] vector[3] month_loadings;
  int D;
  array[D] int delivery_day;
  vector[D] delivered;
  real spot_unrest;
}
parameters {
  real<lower=0> long_sd; real<lower=0> medium_sd; real<lower=0> short_sd; real<lower=0> own_sd;
  real<lower=0> first_sd;
  real<lower=0> nu_raw;
  real<lower=0, upper=1> alpha;
  real<lower=0, upper=1> beta_raw;
  real<lower=0, upper=1> fast_share;
  real<lower=0, upper=1> slow_gain;
  real<lower=0, upper=1> slow_return;
  real<lower=0, upper=1> slow_share;
  real<lower=-1.5, upper=1.5> leverage;
  real ma;
  real<lower=0> trend_gain;
  real<lower=0> delivery_gain;
  real<lower=0> delivery_sd;
  real<lower=0, upper=1> delivery_power;
  real<lower=0> delivery_nu_raw;
}
model {
  vector[4] sds = [long_sd, medium_sd, short_sd, own_sd]';
  sds ~ lognormal([-2.45, -1.85, -0.7, -1.8], [0.3, 0.3, 0.3, 0.4]);
  first_sd ~ lognormal(0, 0.4); nu_raw ~ lognormal(1.2, 0.3); alpha ~ beta(10, 30); beta_raw ~ beta(35, 5);
  fast_share ~ beta(4, 6); slow_gain ~ beta(8, 190); slow_return ~ beta(4, 1300); slow_share ~ beta(7, 2);
  leverage ~ normal(0.5, 0.25); ma ~ normal(0.15, 0.06); trend_gain ~ gamma(25, 20);
  delivery_gain ~ lognormal(0.35, 0.2); delivery_sd ~ lognormal(-2.2, 0.25); delivery_power ~ beta(2, 2);
  delivery_nu_raw ~ lognormal(1.4, 0.5);

  vector[4] usual = square(sds);
  vector[3] ratio = sds[:3] ./ [0.085, 0.16, 0.5]';
  real persistence = alpha + beta_raw * (1 - alpha);
  real keep = 1 - slow_return;
  vector[4] fast = ones_vector(4);
  vector[4] slow = rep_vector(square(first_sd * spot_unrest), 4);
  vector[3] shock = zeros_vector(3);
  vector[3] trend = zeros_vector(3);
  real in_month = 0;
  vector[T] distances; vector[T] determinants; vector[T] owns; vector[T] moved; vector[T] unrests;
  vector[4] variance; vector[4] squares; vector[4] signed = zeros_vector(4);
  vector[3] drift; vector[3] c;
  matrix[3, 3] P;
  for (t in 1:T) {
    for (i in 1:4) variance[i] = usual[i] * slow[i] * fast[i] * years[t];
    for (i in 1:3) drift[i] = fma(ma, shock[i], trend_gain * trend[i]);
    real own = variance[4];
    real distance = rest[t] / own;
    real product = 1;
    shock = drift;
    P = diag_matrix(variance[:3]);
    for (k in 1:3) {  // the Kalman update. `root` is upper triangular
      real error = sums[t, k];
      real total = own;
      for (i in 1:3) {
        c[i] = P[i, k] * root[t, k, k];
        for (j in k + 1:3) c[i] = fma(P[i, j], root[t, k, j], c[i]);
      }
      for (j in k:3) {
        error = fma(-root[t, k, j], shock[j], error);
        total = fma(root[t, k, j], c[j], total);
      }
      distance += square(error) / total;
      product *= total;
      for (i in 1:3) {
        real gain = c[i] / total;
        shock[i] = fma(gain, error, shock[i]);
        for (j in i:3) {
          P[i, j] -= gain * c[j];
          P[j, i] = P[i, j];
        }
      }
    }
    distances[t] = distance;
    determinants[t] = product;
    owns[t] = own;
    moved[t] = in_month;
    in_month = same_month[t] * in_month + dot_product(month_loadings[t], shock);

    real mixing = (nu_raw + distance) / (nu_raw + count[t]);
    real left = fma(3, mixing, distance);
    for (i in 1:3) {
      shock[i] -= drift[i];
      real standardised = shock[i] * inv_sqrt(variance[i]);
      real seen = square(standardised);
      real unrest = ratio[i] * sqrt(slow[i]);
      squares[i] = fma(mixing, P[i, i] / variance[i], seen);
      left -= squares[i];
      signed[i] = 2 * leverage * standardised * inv_sqrt(1 + seen / 60);
      trend[i] = fma(0.99, trend[i], 0.01 * shock[i] * inv_sqrt(unrest));
      unrests[t] = unrest;  // the short factor's is the last
    }
    squares[4] = left / count[t];
    real common = bounded(distance / count[t]);
    real excess = common - 1;
    for (i in 1:4) {
      real news = bounded(squares[i]) - common;
      fast[i] = fma(alpha * fast[i], fma(fast_share, news, excess), fma(persistence, fast[i] - 1, 1));
      slow[i] = fma(keep, slow[i] * fma(slow_gain, fma(slow_share, news + signed[i], excess), 1), slow_return);
    }
  }
  vector[T] half = 0.5 * (nu_raw + 2 + count);
  target += sum(lgamma(half)) - T * lgamma(1 + nu_raw / 2) - 0.5 * sum(count) * log(nu_raw);
  target += -0.5 * (sum(log(determinants)) + dot_product(count - 3, log(owns)));
  target += -dot_product(half, log1p(distances / nu_raw));
  vector[D] scale = delivery_sd * sqrt(delivery_nu_raw / (2 + delivery_nu_raw)) * pow(unrests[delivery_day], delivery_power);
  delivered ~ student_t(2 + delivery_nu_raw, delivery_gain * moved[delivery_day], scale);
}
