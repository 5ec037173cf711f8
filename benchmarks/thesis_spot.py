"""Estimates of Kosater (2007), tables 2.3.1 to 2.5.2: on its own base prices, and on prices simulated from them.

Each pair is (base, peak). The last column of table 2.5.1 is left out: it has a negative variance.
"""

from dataclasses import replace
from functools import partial
from math import cos, pi, sin, sqrt

import numpy as np
import pandas as pd
import statsmodels.api as sm
from scipy.optimize import minimize
from scipy.stats import norm

import bayes_power as bp
from bayes_power.calendars.days import SATURDAY, SUNDAY
from bayes_power.calendars.markets import get_market
from bayes_power.modelling.filtering import run_filter
from bayes_power.modelling.seasons import YEAR, day_numbers
from bayes_power.modelling.synthetic import simulate_data
from bayes_power.readers.datasets import read_dataset
from bayes_power.readers.options import Reading
from benchmarks.results import main, row, show
from benchmarks.support import DATA, in_parallel, short_chains

DAYS = 1504
ORDER = ("saturday", "sunday", "holiday", "amplitude", "phase", "level", "reversion", "sigma")
DAY_TYPES = ("level_high", "level_low", "sigma_high", "sigma_low", "stay_spike", "stay_stable")
SPIKES = ("level_spike", "sigma_spike", "stay_spike", "stay_stable")
JUMPS = ("jump_rate", "jump_mean", "sigma_spike")
# fmt: off
TABLES = {
    "ar1": ((),
        (-0.285, -0.579, -0.597, 0.099, -90.18, 3.041, 0.337, 0.194),
        (-0.360, -0.682, -0.812, 0.098, -67.57, 3.259, 0.428, 0.237)),
    "jump": (JUMPS,
        (-0.270, -0.556, -0.507, -0.124, -87.141, 3.021, 0.327, 0.141, 0.066, 0.036, 0.506),
        (-0.337, -0.645, -0.638, 0.112, -79.940, 3.228, 0.414, 0.156, 0.091, 0.079, 0.556)),
    "ethier-mount": (SPIKES,
        (-0.272, -0.554, -0.482, -0.123, 87.031, 3.018, 0.327, 0.134, 2.918, 0.453, 0.779, 0.973),
        (-0.342, -0.648, -0.637, 0.107, -80.018, 3.230, 0.397, 0.153, 3.462, 0.584, 0.758, 0.973)),
    "de-jong-huisman": (SPIKES,
        (-0.279, -0.565, -0.496, -0.107, 90.815, 3.033, 0.260, 0.140, 3.057, 0.725, 0.600, 0.976),
        (-0.348, -0.655, -0.634, 0.107, -77.521, 3.234, 0.321, 0.154, 3.432, 0.751, 0.722, 0.975)),
    "ethier-mount-daytype": (DAY_TYPES,
        (-0.260, -0.544, -0.477, 0.121, 268.80, 3.018, 0.322, 0.132, 3.214, 2.732, 0.468, 0.359, 0.729, 0.970),
        (-0.330, -0.638, -0.588, 0.105, -78.839, 3.225, 0.398, 0.150, 3.569, 2.887, 0.544, 0.570, 0.684, 0.967)),
    "kosater-mosler": (DAY_TYPES,
        (-0.273, -0.556, -0.482, -0.115, 86.661, 3.033, 0.272, 0.137, 3.496, 2.526, 0.537, 0.451, 0.681, 0.976),
        (-0.338, -0.643, -0.608, 0.110, -79.033, 3.230, 0.338, 0.150, 3.835, 2.893, 0.530, 0.605, 0.736, 0.972)),
    "jump-garch": ((*JUMPS, "alpha", "beta"),
        (-0.272, -0.550, -0.484, 0.125, 271.27, 3.008, 0.304, sqrt(0.006), 0.033, 0.109, 0.612, 0.167, 0.521),
        (-0.343, -0.640, -0.636, 0.118, -78.742, 3.211, 0.380, sqrt(0.007), 0.049, 0.151, 0.662, 0.149, 0.562)),
    "switching-garch": ((*DAY_TYPES, "alpha", "beta"),
        (-0.268, -0.550, -0.486, -0.128, 87.657, 3.009, 0.312, sqrt(0.003),
         4.008, 1.296, sqrt(0.238), sqrt(0.195), 0.143, 0.967, 0.155, 0.404)),
    "switching-arch": ((*DAY_TYPES, "alpha"),
        (-0.265, -0.548, -0.481, -0.120, 88.071, 3.019, 0.305, sqrt(0.015),
         3.186, 2.667, 0.508, 0.370, 0.694, 0.975, 0.164),
        (-0.335, -0.642, -0.612, 0.107, -78.071, 3.224, 0.373, sqrt(0.020),
         3.571, 2.801, 0.571, 0.554, 0.604, 0.969, 0.135)),
    "kosater-mosler-arch": ((*DAY_TYPES, "alpha"),
        (-0.272, -0.557, -0.482, 0.127, -91.253, 3.031, 0.260, sqrt(0.015),
         3.559, 2.680, 0.556, 0.372, 0.500, 0.975, 0.266),
        (-0.342, -0.650, -0.618, 0.108, -475307.2, 3.234, 0.339, sqrt(0.022),
         3.886, 2.817, 0.553, 0.631, 0.671, 0.975, 0.103)),
}
# Of the base columns: the maximum log-likelihood, and the standard errors in thousandths. Variances are as printed.
BASE = {
    "ar1": (333.83, (14, 14, 18, 20, 15341, 39, 11, 1)),
    "jump": (543.68, (9, 10, 17, 16, 8680, 26, 13, 3, 13, 58, 40)),
    "ethier-mount": (579.92, (9, 9, 16, 16, 8110, 24, 17, 3, 61, 16, 46, 7)),
    "de-jong-huisman": (544.82, (9, 9, 15, 18, 11747, 31, 17, 3, 83, 54, 76, 5)),
    "ethier-mount-daytype": (596.54, (9, 9, 17, 16, 8247, 24, 18, 3, 66, 78, 23, 26, 54, 7)),
    "kosater-mosler": (572.30, (9, 9, 16, 17, 10100, 28, 17, 3, 100, 115, 45, 61, 65, 5)),
    "jump-garch": (600.56, (9, 9, 16, 17, 8324, 24, 20, 1, 8, 99, 64, 30, 65)),
    "switching-garch": (613.01, (9, 10, 18, 17, 7990, 24, 19, 3, 423, 726, 48, 149, 83, 9, 34, 76)),
    "switching-arch": (606.84, (9, 9, 17, 16, 8533, 24, 18, 1, 82, 92, 30, 35, 65, 6, 45)),
    "kosater-mosler-arch": (585.42, (9, 9, 17, 18, 10100, 28, 18, 1, 141, 138, 60, 50, 90, 6, 39)),
}
# fmt: on
AS_VARIANCES = {
    "jump-garch": ["sigma"],
    "switching-garch": ["sigma", "sigma_high", "sigma_low"],
    "switching-arch": ["sigma"],
    "kosater-mosler-arch": ["sigma"],
}
FORECAST_MODELS = ("ar1", "de-jong-huisman", "kosater-mosler", "ethier-mount", "ethier-mount-daytype")
FIRST_ORIGIN, ORIGINS, HORIZON, REFIT_DAYS = "2002-08-24", 604, 100, 56
BANDS = {"1-2": slice(0, 2), "3-29": slice(2, 29), "30-80": slice(29, 80), "81-100": slice(80, 100)}


class ThesisMarket(bp.Market):
    """The thesis does not list its holidays. These give its AR(1) column, where the national ones fall 23 short in
    log-likelihood: with 24 and 31 December, and with no holiday on a Sunday."""

    def is_holiday(self, days):
        eves = (days.month == 12) & days.day.isin([24, 31])
        return (super().is_holiday(days) | eves) & (days.day_of_week != SUNDAY)


THESIS_MARKET = ThesisMarket(**vars(get_market("DE")))


def base_prices():
    table = pd.read_csv(DATA / "prices/de_daily_base_spot_2000_2026.csv.gz", index_col=0, parse_dates=True)
    return table.iloc[:DAYS, 0]


def base_column(name):
    """The printed estimates and standard errors, with the wave's amplitude made positive."""
    extra, estimates, *_ = TABLES[name]
    values = pd.Series(estimates, ORDER + extra)
    values[AS_VARIANCES.get(name, [])] **= 2
    values["phase"] = within_a_year(values["phase"] + 182.5 * (values["amplitude"] < 0))
    values["amplitude"] = abs(values["amplitude"])
    return pd.DataFrame({"printed": values, "se": np.array(BASE[name][1]) / 1000})


def within_a_year(phase):
    return (phase + 182.5) % 365 - 182.5


def as_printed(fit, draws):
    """The mean of these draws in the thesis's terms, where t is 1 on the first day and a year has 365."""
    table = pd.DataFrame(draws)
    middle = (DAYS + 1) / 2
    table["trend"] /= YEAR
    for level in table.filter(like="level"):
        table[level] -= middle * table["trend"]
    table[AS_VARIANCES.get(fit.model.name, [])] **= 2
    table["amplitude"] = np.hypot(table["wave_sin"], table["wave_cos"])
    turns = fit.constants["middle"] / YEAR + np.arctan2(table["wave_cos"], table["wave_sin"]) / (2 * pi)
    table["phase"] = within_a_year(365 * turns - middle)
    return table.mean()


def maximum_likelihood(fit, held=None):
    """The estimates, as one draw, and the log-likelihood of the log prices. Those in `held` keep their values."""
    fixed = {name: np.array([value]) for name, value in (held or {}).items()}
    draws = pd.DataFrame(fit.draws).drop(columns=list(fixed))
    mean, root = draws.mean().to_numpy(), np.linalg.cholesky(draws.cov())
    log_prices = np.log(fit.inputs["values"][:, 0])

    def parameters(whitened):
        values = fixed | dict(zip(draws, (mean + root @ whitened)[:, None], strict=True))
        return {name: values[name] for name in fit.draws}

    def loss(whitened):
        run = next(run_filter(fit.model, "log_density", parameters(whitened), fit.constants, fit.inputs))
        return np.nan_to_num(-(run["log_density"] + log_prices)[fit.is_scored].sum(), nan=1e4)

    best = minimize(loss, np.zeros(len(mean)), tol=1e-3)
    return parameters(best.x), -best.fun


def fit_to_base_prices(name, market):
    try:
        return bp.model(name, transform="log").fit(base_prices(), market=market, seed=1)
    except bp.ConvergenceError as error:
        return error.fit


def on_base_prices(name):
    """A model's column beside ours, and its row of the overview."""
    national, fit = fit_to_base_prices(name, "DE"), fit_to_base_prices(name, THESIS_MARKET)
    estimates, log_likelihood = maximum_likelihood(fit)
    table = base_column(name)
    overview = {"parameters": len(table)}
    for label, draws in {"national": national.draws, "posterior": fit.draws, "ML": estimates}.items():
        table[label] = as_printed(fit, draws)
        table[f"{label}, in se"] = (table[label] - table["printed"]) / table["se"]
        overview[f"{label} within 2 se"] = (table[f"{label}, in se"].abs() <= 2).sum()

    # The printed trend has one digit, so it is estimated, with the level and the wave that go with it.
    of_the_trend = ("trend", "level", "wave_sin", "wave_cos")
    held = {key: value for key, value in printed(name, 0).items() if key not in of_the_trend}
    return table.rename_axis("parameter"), overview | {
        "printed LL": BASE[name][0],
        "LL at printed": maximum_likelihood(fit, held)[1],
        "ML LL": log_likelihood,
        "national LL": maximum_likelihood(national)[1],
        "trend, 1e-4": 1e4 * as_printed(fit, fit.draws)["trend"],
        "converged, national": national.diagnostics.ok,
        "converged": fit.diagnostics.ok,
    }


def garch_with_intercepts():
    """The log-likelihood at the printed `switching-garch`, if X[t] = ρ μ(S[t]) + (1 - ρ) X[t-1] + e[t].

    That is not equation 2.5.7, which takes the lag about yesterday's regime and is far from the printed likelihood.
    """
    v, prices = base_column("switching-garch")["printed"], base_prices()
    days, t = prices.index, np.arange(1, DAYS + 1)
    f = v.saturday * (days.day_of_week == SATURDAY) + v.sunday * (days.day_of_week == SUNDAY) + 0.0003 * t
    f += v.holiday * THESIS_MARKET.is_holiday(days) + v.amplitude * np.sin(2 * pi * (v.phase + t) / 365)
    x = np.log(prices.to_numpy()) - f
    transition = np.array([[v.stay_stable, 1 - v.stay_stable], [1 - v.stay_spike, v.stay_spike]])
    filtered, added, total = np.array([1.0, 0.0]), 0.0, 0.0
    for before, now, is_low in zip(x, x[1:], THESIS_MARKET.is_low_demand(days)[1:], strict=False):
        level, constant = (v.level_low, v.sigma_low) if is_low else (v.level_high, v.sigma_high)
        means = v.reversion * np.array([v.level, level]) + (1 - v.reversion) * before
        variances = np.array([v.sigma, constant]) + added
        chances = filtered @ transition
        joint = chances * norm.pdf(now, means, np.sqrt(variances))
        total += np.log(joint.sum())
        filtered = joint / joint.sum()
        mean = chances @ means
        added = v.alpha * (now - mean) ** 2 + v.beta * (chances @ (variances + (means - mean) ** 2))
    return total


def tables():
    """The base columns, on the thesis's own prices. `national` is the posterior mean with market DE's holidays.

    `posterior` and `ML`, maximum likelihood, have the thesis's. The printed trend is 3e-4 in each column.
    """
    columns, overviews = zip(*in_parallel([partial(on_base_prices, name) for name in TABLES]), strict=True)
    for name, table in zip(TABLES, columns, strict=True):
        show(name, table)
    show("Overview", pd.DataFrame(overviews, pd.Index(TABLES, name="model")), 2)
    row("switching-garch as printed, with its levels as intercepts", f"LL {garch_with_intercepts():.2f}", "613.01")


def log_errors(name):
    """(origin, days ahead): each log price less the mean of its simulated logarithms."""
    model, prices = bp.model(name, transform="log"), base_prices()
    everything = model.view(read_dataset(prices, Reading(market=THESIS_MARKET)))
    origins = pd.date_range(FIRST_ORIGIN, periods=ORIGINS)
    errors = []
    for first in range(0, ORIGINS, REFIT_DAYS):
        block = origins[first : first + REFIT_DAYS]
        with short_chains():
            fit = model.fit(prices[: block[0]], market=THESIS_MARKET, seed=1, draws=200, allow_unconverged=True)
        for forecast in replace(fit, data=everything).forecasts_from(list(block), [HORIZON] * len(block), 1, 400):
            errors.append(np.log(prices[forecast.days].to_numpy()) - np.log(forecast.paths.values[..., 0]).mean(axis=0))
    return np.array(errors)


def gain(errors, over, days):
    """How much lower the mean squared error is, in %, with a Newey-West standard error."""
    losses, others = ((x[:, days] ** 2).mean(axis=1) for x in (errors, over))
    found = sm.OLS(others - losses, np.ones(ORIGINS)).fit(cov_type="HAC", cov_kwds={"maxlags": HORIZON})
    return f"{100 * found.params[0] / others.mean():.1f} ± {100 * found.bse[0] / others.mean():.1f}"


def forecasts():
    """Section 2.4: errors of the log price from 604 origins, by days ahead. The thesis shows them in plots only.

    It estimates again every day. Here that is every eight weeks, on the days before, and the filter runs on between.
    """
    errors = dict(zip(FORECAST_MODELS, in_parallel([partial(log_errors, x) for x in FORECAST_MODELS]), strict=True))
    for title, measure in {"RMSE": lambda x: np.sqrt((x**2).mean()), "MAE": lambda x: np.abs(x).mean()}.items():
        table = {band: {name: measure(x[:, days]) for name, x in errors.items()} for band, days in BANDS.items()}
        show(title, pd.DataFrame(table).rename_axis("model"))
    pairs = [(name, "ar1") for name in FORECAST_MODELS[1:]]
    pairs += [("kosater-mosler", "de-jong-huisman"), ("ethier-mount-daytype", "ethier-mount")]
    pairs += [("ethier-mount-daytype", "kosater-mosler")]
    table = {
        band: {f"{a} over {b}": gain(errors[a], errors[b], days) for a, b in pairs} for band, days in BANDS.items()
    }
    show("Gain in mean squared error, % ± se", pd.DataFrame(table).rename_axis("pair"))


def printed(name, column):
    """One column in our terms: the wave as a sine and a cosine, and levels at the middle of the sample."""
    extra, *columns = TABLES[name]
    values = dict(zip(ORDER + extra, columns[column], strict=True))
    first = day_numbers(pd.DatetimeIndex(["2000-06-15"]))[0]
    amplitude, angle = values.pop("amplitude"), 2 * pi * (values.pop("phase") - first) / 365
    values |= {"wave_sin": amplitude * cos(angle), "wave_cos": amplitude * sin(angle), "trend": 0.0003 * 365.25}
    return {key: x + 0.0003 * DAYS / 2 if key.startswith("level") else x for key, x in values.items()}


def recover(name, column, seed=1):
    """The fit to prices simulated from a column, and how many posterior sd each mean is from the truth."""
    model, truth = bp.model(name, transform="log"), printed(name, column)
    start = read_dataset(pd.Series([20.0, 21.0], pd.date_range("2000-06-14", periods=2), name="price"))
    middle = day_numbers(start.days)[-1] + (DAYS + 1) / 2
    fit = model.fit(simulate_data(model, start, DAYS, truth, {"middle": middle}, seed), seed=seed)
    summary = fit.summary()
    return fit, (summary["mean"] - pd.Series(truth)) / summary["sd"]


def one_table(name):
    tables = {}
    for column, load in enumerate(("base", "peak")[: len(TABLES[name]) - 1]):
        fit, distance = recover(name, column, seed=1 + column)
        table = fit.summary()[["mean", "sd"]].rename(columns={"mean": "ours"}).assign(distance=distance)
        tables[load] = pd.concat([pd.Series(printed(name, column), name="thesis"), table], axis=1)
    return pd.concat(tables, names=["load", "parameter"])


def recovery():
    """Fits to prices simulated from the thesis's estimates, for base and for peak, whose prices are not public.

    Distances are in posterior standard deviations.
    """
    tables = in_parallel([partial(one_table, name) for name in TABLES])
    for name, table in zip(TABLES, tables, strict=True):
        show(name, table)
    distance = pd.concat(tables)["distance"].abs()
    row("Means within two sd", f"{(distance < 2).sum()} of {len(distance)}; the furthest is {distance.max():.1f} away")


if __name__ == "__main__":
    main(tables, forecasts, recovery)
