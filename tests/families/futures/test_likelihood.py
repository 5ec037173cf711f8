"""The density of `futures`, against dense matrices and SciPy."""

from dataclasses import replace

import holidays
import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.integrate import quad

import bayes_power as bp
from bayes_power.inference.observations import Observations, distributions
from bayes_power.modelling.building import build
from tests.families.futures.parameters import PARAMETERS
from tests.support import assert_gradient_matches_finite_differences, fit_at, near_the_centre

pytestmark = pytest.mark.slow
MODEL = bp.model("futures")
MONTH = 365.25 / 12


def with_gaps(quotes):
    """Three days are missing, one has a single contract, one lacks the front month, and May's quotes end early."""
    date, length = quotes["trade_date"], (quotes["end"] - quotes["start"]).dt.days
    is_missing = date.between("2021-02-09", "2021-02-11")
    is_missing |= (date == "2021-03-10") & (quotes["start"] != "2023-01-01")
    is_missing |= (date == "2021-04-14") & (quotes["start"] == "2021-05-01")
    # So that no contract stands still, which has a test of its own.
    quotes = quotes.assign(price_eur_mwh=quotes["price_eur_mwh"] + 1e-6 * np.arange(len(quotes)))
    return quotes[~is_missing & (date < "2021-07-10") & ~((date > "2021-06-20") & (length > 100))]


def fitted(quotes, spot, model=MODEL, **changes):
    names = [parameter.name for parameter in model.parameters()]
    values = {name: (PARAMETERS | changes)[name] for name in names}
    return fit_at(model, model.dataset(spot, quotes=quotes), values)


def loadings(day, start, end):
    near, far = (start - day).days, (end - day).days + 1
    areas = [quad(lambda t, life: 2 ** (-t / MONTH / life), max(near, 0), far, life)[0] for life in (120, 12, 1.5)]
    return np.array(areas) / (far - near)


def log_t(values, covariance, nu):
    return stats.multivariate_t(shape=covariance * (nu - 2) / nu, df=nu).logpdf(values)


def oracle(quotes, spot, p, garch=True):
    """Each trade date's log density, from the table of quotes."""
    live = quotes[quotes["start"] > quotes["trade_date"]]
    boards = {day: rows.set_index(["start", "end"])["price_eur_mwh"] for day, rows in live.groupby("trade_date")}
    sds = np.array([p["long_sd"], p["medium_sd"], p["short_sd"], p["own_sd"]])
    fast, slow, shock, trend = np.ones(4), np.full(4, p["first_sd"] ** 2), np.zeros(3), np.zeros(3)
    in_month, last_scored, terms = 0.0, None, {}
    days_off = list(holidays.Germany(years=2021))
    for before, day in zip(boards, list(boards)[1:], strict=False):
        moves, used = np.log(boards[day] / boards[before]).dropna(), []
        for start, end in sorted(moves.index, key=lambda one: (round((one[1] - one[0]).days / MONTH), one[0])):
            if all(end < first or last < start for first, last in used):
                used.append((start, end))
        steps = 1 + np.busday_count(before.date() + pd.Timedelta(days=1), day.date(), holidays=days_off)
        variances = sds**2 * slow * fast * steps / 252
        b = np.array([loadings(day, *one) for one in used])
        own = variances[3] * (0.5 + b[:, 2] ** 2) / [round((end - start).days / MONTH) for start, end in used]
        factors, mean = np.diag(variances[:3]), p["ma"] * shock + p["trend_gain"] * trend
        covariance, errors, n = b @ factors @ b.T + np.diag(own), moves[used].to_numpy() - b @ mean, len(used)
        terms[day] = log_t(errors, covariance, p["nu"])

        if last_scored is not None and day.month != last_scored.month:
            month = last_scored.to_period("M")
            eves = [one for one in boards if one < month.start_time]
            if eves:
                last_quote = boards[eves[-1]][month.start_time, month.end_time.normalize()]
                hours = pd.date_range(month.start_time, month.end_time, freq="h", tz="Europe/Berlin")
                average = spot[hours.tz_localize(None).normalize()].mean()
                sd = p["delivery_sd"] * (sds[2] * np.sqrt(slow[2]) / 0.5) ** p["delivery_power"]
                error = np.log(average / last_quote) - p["delivery_gain"] * in_month
                terms[day] += log_t([error], np.array([[sd**2]]), p["delivery_nu"])
            in_month = 0.0

        inverse = np.linalg.inv(covariance)
        distance = errors @ inverse @ errors
        mixing = (p["nu"] - 2 + distance) / (p["nu"] - 2 + n)
        shock, left = factors @ b.T @ inverse @ errors, factors - factors @ b.T @ inverse @ b @ factors
        own_square = (((errors - b @ shock) ** 2 + mixing * np.diag(b @ left @ b.T)) / own).mean()
        squares = np.append((shock**2 + mixing * np.diag(left)) / variances[:3], own_square)
        trend = 0.99 * trend + 0.01 * shock * np.sqrt([0.085, 0.16, 0.5] / (sds * np.sqrt(slow))[:3])
        if garch:
            squares, common = ((x**-4 + 60.0**-4) ** -0.25 for x in (squares, distance / n))
            signed = shock / np.sqrt(variances[:3])
            quick, lasting = (s * squares + (1 - s) * common - 1 for s in (p["fast_share"], p["slow_share"]))
            lasting[:3] += p["slow_share"] * 2 * p["leverage"] * signed / np.sqrt(1 + signed**2 / 60)
            fast = 1 + p["alpha"] * fast * quick + (p["alpha"] + p["beta"]) * (fast - 1)
            slow = 1 + (1 - p["slow_return"]) * (slow * (1 + p["slow_gain"] * lasting) - 1)
        month = day.to_period("M")
        in_month += loadings(day, month.start_time, month.end_time.normalize()) @ (mean + shock)
        last_scored = day
    return pd.Series(terms)


@pytest.mark.parametrize("name", ["futures", "futures-constant"])
def test_the_density_is_that_of_dense_matrices(name, market):
    quotes, spot = with_gaps(market[0]), market[1]
    fit = fitted(quotes, spot, bp.model(name))
    expected = oracle(quotes, spot, PARAMETERS, garch=name == "futures")
    assert fit.data.values["delivery"].count() == 5
    assert fit.log_likelihood.indexes["time"].equals(expected.index.as_unit("ns"))
    np.testing.assert_allclose(fit.log_likelihood.values.ravel(), expected, rtol=1e-8)


def test_the_gradient_matches_finite_differences(market):
    data = MODEL.dataset(market[1][:"2021-03-05"], quotes=market[0])
    graph = build(MODEL, data, MODEL.prepare(data))
    assert_gradient_matches_finite_differences(graph, near_the_centre(graph))


def test_the_one_step_distributions_multiply_to_the_density(market):
    fit = fitted(with_gaps(market[0]), market[1])
    (distribution,) = distributions(fit, fit.draws)
    observed, exists = fit.inputs["values"][fit.is_scored], Observations.of(fit).exists
    terms = distribution.log_density(observed)
    np.testing.assert_allclose((terms * exists).sum(axis=1), fit.log_likelihood.values.ravel(), rtol=1e-8)
    slope = (distribution.cdf(observed + 1e-8) - distribution.cdf(observed - 1e-8)) / 2e-8
    np.testing.assert_allclose(slope[exists], np.exp(terms[exists]), rtol=1e-3, atol=1e-6)


def test_simulated_returns_have_uniform_ranks_under_the_filter(market):
    fit = fitted(*market)
    pits = []
    for path in fit.free_running(paths=6, seed=1).to_numpy():
        values = fit.data.values.copy()
        values.iloc[-len(path) :] = path
        simulated = replace(fit, data=replace(fit.data, values=values))
        (distribution,) = distributions(simulated, fit.draws)
        ranks = distribution.cdf(simulated.inputs["values"][fit.is_scored])
        pits.append(pd.DataFrame(np.where(Observations.of(fit).exists, ranks, np.nan)))
    for _, ranks in pd.concat(pits).items():
        assert stats.kstest(ranks.dropna(), "uniform").pvalue > 0.001


def test_neither_quotes_in_delivery_nor_later_data_change_the_density(market):
    quotes, spot = market
    is_hidden = (quotes["start"] <= quotes["trade_date"]) | (quotes["trade_date"] > "2021-05-14")
    other_quotes = quotes.assign(price_eur_mwh=quotes["price_eur_mwh"].mask(is_hidden, lambda x: 2 * x))
    other_spot = spot.mask(spot.index >= "2021-05-01", 2 * spot)
    first, second = (fitted(*one).log_likelihood for one in (market, (other_quotes, other_spot)))
    until_then = {"time": slice("2021-05-14")}
    np.testing.assert_array_equal(first.sel(until_then), second.sel(until_then))
    assert not np.allclose(first, second)
