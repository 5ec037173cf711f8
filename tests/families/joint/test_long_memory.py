"""The joint model against plain loops, `arch` and known parameters."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from arch.univariate import SkewStudent
from scipy import special, stats

import bayes_power as bp
from bayes_power.families.joint.fits import JointFit
from bayes_power.families.joint.reservoirs import usual_levels
from bayes_power.inference.reports import fit_report
from bayes_power.modelling import fractional, skew_t
from bayes_power.readers.datasets import read_dataset
from benchmarks.joint import PRINTED, distances, simulated_from_the_paper
from tests.support import as_a, evaluate, fit_at, joint_market, reservoir

SPILLING = PRINTED | {"news_spill": [0.05, -0.1, 0.08], "memory_spill": [0.02, 0.03, -0.04]}
SEASONS = {"volatility_wave": [[0.1, 0.2], [-0.1, -0.3], [0, 0.1]], "link_wave": [0.05, -0.2]}
WEEKLY = SPILLING | SEASONS | {"ar_temperature": [0.3], "ar_price": [0.1]}


def differenced(x, d):
    weights = special.binom(d, np.arange(len(x))) * (-1.0) ** np.arange(len(x))
    return np.convolve(x, weights)[: len(x)]


def hansen(nu, xi):
    return [nu, (xi**2 - 1) / (xi**2 + 1)]


@pytest.mark.parametrize("d", [-0.49, 0.0, 0.3, 0.64, 1.0, 1.15, 1.99])
def test_the_fractional_filter_is_the_direct_sum(d):
    x = np.random.default_rng(0).normal(size=3000)
    ours = x + fractional.memory_table(x) @ fractional.basis(np.array([d]))[:, 0]
    np.testing.assert_allclose(ours, differenced(x, d), atol=1e-7)


@pytest.mark.parametrize(("nu", "xi"), [(3.9, 1.87), (7.4, 0.8)])
def test_skew_t_draws_follow_arch(nu, xi):
    draws = skew_t.draw(np.array(nu), np.array(xi), (50_000,), np.random.default_rng(0))
    assert stats.kstest(draws, lambda z: SkewStudent().cdf(z, hansen(nu, xi))).pvalue > 0.001


def by_matrices(table, p, skewed):
    """Equations 1, 2, 7 and 14. In the first 15 days, which are not scored, H stands in for e e'."""
    t = (table.index - pd.Timestamp("2000-01-01")).days.to_numpy()
    wave = np.column_stack([np.ones(len(t)), np.sin(2 * np.pi * t / 365.25), np.cos(2 * np.pi * t / 365.25)])
    day_off = (table.index.day_of_week >= 5) | read_dataset(table).market.is_holiday(table.index)
    x = np.column_stack([table.iloc[:, :2], np.log(table["price"])])
    for i, design in ((0, wave), (2, np.column_stack([wave, t, day_off]))):
        x[:, i] -= design @ np.linalg.lstsq(design, x[:, i])[0]
    y = np.column_stack(
        [differenced(x[:, i], p[f"d_{name}"]) for i, name in enumerate(("temperature", "hydro", "price"))]
    )
    spread, persistence, news = np.diff(x, axis=0).std(axis=0, ddof=1), np.array(p["persistence"]), np.array(p["news"])
    a, b, c = (
        np.diag(v**0.5)
        for v in (persistence * news, persistence * (1 - news), np.square(p["floor"]) * (1.05 - persistence))
    )
    for matrix, name in ((a, "news_spill"), (b, "memory_spill"), (c, "floor_link")):
        matrix[np.tril_indices(3, -1)] = p[name]
    h, terms = np.corrcoef(np.diff(x, axis=0).T), []
    for k in range(len(y)):
        outer = h
        if k >= 15:
            price = y[[k - 1, k - 7, k - 14], 2] @ p["ar_price"] + y[k - 1, :2] @ [
                p["temperature_effect"],
                p["hydro_effect"],
            ]
            e = (
                y[k] - [y[[k - 1, k - 2, k - 3], 0] @ p["ar_temperature"], p["ar_hydro"] * y[k - 1, 1], price]
            ) / spread
            root, outer = np.linalg.cholesky(h), np.outer(e, e)
            term = stats.multivariate_normal.logpdf(e, cov=h)
            if skewed:
                laws = zip(np.linalg.solve(root, e), map(hansen, p["nu"], p["xi"]), strict=True)
                term = (
                    sum(SkewStudent().loglikelihood(law, np.array([z]), np.ones(1)) for z, law in laws)
                    - np.log(np.diag(root)).sum()
                )
            terms.append(term - np.log(spread).sum() - np.log(table["price"].iloc[k]))
        h = c @ c.T + a @ outer @ a.T + b @ h @ b.T
    return terms


@pytest.mark.parametrize("name", ["lunina", "lunina-normal"])
def test_the_likelihood_is_that_of_a_plain_matrix_loop(name):
    table, model = joint_market(), bp.model(name)
    parameters = {one.name: SPILLING[one.name] for one in model.parameters()}
    ours, _ = evaluate(model, table[["price", "hydro_twh", "temperature_c"]], parameters, "log_density")
    np.testing.assert_allclose(ours["log_density"][15:], by_matrices(table, SPILLING, name == "lunina"), atol=1e-5)


def weekly_fit(last="2023-03-11", change=None):
    table = joint_market()[:last]
    series = [table["price"], table["temperature_c"], reservoir("2015", "2023-06")]
    return as_a(JointFit, fit_at(bp.model("price-weather"), change(series) if change else series, WEEKLY))


@pytest.mark.parametrize(
    ("transform", "formula", "unit"),
    [
        ("asinh", "asinh(price / 25 EUR/MWh)", "asinh of price"),
        ("log", "log(price)", "log of price"),
        ("none", "price / 25 EUR/MWh", "scaled price"),
    ],
)
def test_the_report_states_the_transform_that_is_used(transform, formula, unit):
    model = bp.model("price-weather", transform=transform)
    assert f"g(price) = {formula}." in model.explain({"scale": np.array(25.0)}, "EUR/MWh")
    fit = as_a(JointFit, fit_at(model, joint_market(), SPILLING | SEASONS))
    assert fit.seasonal_estimates().loc[("price", "constant"), "unit"] == unit


def test_a_shock_to_price_never_moves_temperature_or_hydro():
    table = joint_market()
    calm = as_a(JointFit, fit_at(bp.model("price-weather"), table, SPILLING | SEASONS))
    table.iloc[-3:, 2] *= 5
    first, second = (
        fit.forecast(60, seed=1, paths=50).paths for fit in (calm, replace(calm, data=read_dataset(table)))
    )
    np.testing.assert_allclose(first[..., :2], second[..., :2], atol=1e-9)
    assert second[:, 0, 2].mean() > 2 * first[:, 0, 2].mean()


def test_a_long_path_is_the_inverse_of_the_filter():
    """With normal shocks that the simulator drew, the filter must find the same ones again."""
    model, table = bp.model("lunina-normal"), joint_market()
    fit = as_a(
        JointFit, fit_at(model, table, {one.name: SPILLING[one.name] for one in model.parameters()} | {"d_hydro": 0.4})
    )
    forecast = fit.forecast(300, seed=1, paths=2)
    longer = replace(fit.data, values=pd.concat([fit.data.values, forecast.paths[0].to_pandas()]))
    filtered = replace(fit, data=longer).signals().iloc[-300:]
    for signal, simulated in forecast.simulated_signals.items():
        if signal.is_probability:  # the count of the cap's hits, which the filter does not have
            continue
        np.testing.assert_allclose(filtered[signal.name], simulated[0], rtol=1e-4, atol=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize(("last", "known"), [("2023-03-07", False), ("2023-03-08", True)])
def test_a_weekly_figure_is_known_from_the_wednesday_after(last, known):
    def revised(series):
        series[2]["2023-03-05":] += 3
        return series

    first, second = (weekly_fit(last, change).forecast(20, seed=1, paths=50).paths for change in (None, revised))
    assert np.allclose(first, second) != known


@pytest.mark.slow
def test_weekly_paths_are_daily_bounded_and_survive_a_save(tmp_path):
    fit = weekly_fit()
    fit.save(tmp_path / "fit.nc")
    forecast = bp.load(tmp_path / "fit.nc").forecast(730, seed=1, paths=300)
    np.testing.assert_allclose(forecast.paths, fit.forecast(730, seed=1, paths=300).paths)
    hydro = forecast.paths.sel(series="hydro")
    assert 0 <= hydro.min() < hydro.max() <= 1.05 * reservoir("2015", "2023-03-05").max()
    assert forecast.limit_share > 0
    assert set(forecast.days[1:][hydro.diff("time").values.any(axis=0)].day_name()) == {"Wednesday"}
    assert forecast.paths.sel(series="temperature").diff("time").std() > 1


@pytest.mark.slow
def test_a_what_if_day_moves_its_own_price_and_no_other_days_temperature():
    fit, days = weekly_fit("2023-03-07"), pd.to_datetime(["2023-03-09", "2023-03-22"])
    usual = fit.forecast(21, seed=1, paths=2000).paths.mean("draw")
    cold = replace(fit, what_if=pd.DataFrame({"temperature": -20.0}, days)).forecast(21, seed=1, paths=2000).paths
    change = (cold.mean("draw") - usual).to_pandas()
    assert change["temperature"]["2023-03-23":"2023-03-26"].abs().max() < 2
    assert change["price"]["2023-03-09"] > 3


@pytest.mark.slow
def test_the_report_of_a_fresh_weekly_fit():
    assert "Predictive check" in fit_report(weekly_fit()).html("")


def test_the_usual_level_has_no_step_a_year_ahead():
    levels = reservoir("2015", "2019-12-31")
    levels.iloc[-20:] += np.linspace(0, 24, 20)
    assert np.abs(np.diff(usual_levels(levels, pd.date_range("2020-06", "2021-06"), levels.index[0]))).max() < 1


def test_anomalies_come_from_earlier_years_only():
    fit = weekly_fit()
    levels, day = reservoir("2015", "2023-06"), pd.Timestamp("2022-06-12")
    earlier = [levels.resample("6h").interpolate()[day - pd.Timedelta(days=365.25 * k)] for k in range(1, 6)]
    means = fit.model.seasonal_means(fit.data, pd.DatetimeIndex([day + pd.Timedelta(days=3)]), fit.constants)
    assert means[0, 1] == pytest.approx(np.mean(earlier))


@pytest.mark.parametrize("decimals", [1, 2, 6])
@pytest.mark.parametrize("method", ["ffill", "linear", "cubic"])
def test_weekly_hydro_filled_to_days_is_refused(method, decimals):
    table, daily = joint_market(), reservoir("2015", "2024").asfreq("D")
    filled = daily.ffill() if method == "ffill" else daily.interpolate(method)
    with pytest.raises(bp.InputError, match="filled or interpolated"):
        bp.fit([table["price"], table["temperature_c"], filled.round(decimals)])


@pytest.mark.slow
@pytest.mark.long
def test_the_papers_parameters_are_recovered():
    assert distances(bp.fit(simulated_from_the_paper(), "lunina", seed=1))["distance"].abs().max() < 3.5


@pytest.mark.parametrize(("floor_days", "has_negative_seasons"), [(0, True), (14, False)])
def test_the_floor_holds_a_season_above_zero_and_lets_single_days_be_negative(floor_days, has_negative_seasons):
    table = joint_market()
    table["price"] -= table["price"].quantile(0.1)
    fit = as_a(JointFit, fit_at(bp.model("price-weather", floor_days=floor_days), table, SPILLING | SEASONS))
    prices = fit.forecast(150, seed=1, paths=300).paths.sel(series="price").to_numpy()
    assert (prices[:, 30:].mean(axis=1).min() < 0) == has_negative_seasons
    assert prices.min() < 0
