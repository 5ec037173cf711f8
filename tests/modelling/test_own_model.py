"""A subclass of `bp.Model` with `parameters`, `filter` and `simulate`, as a user of the first release wrote one."""

import numpy as np
import pytensor.tensor as pt
import pytest
from scipy import stats

import bayes_power as bp
from bayes_power.inference.model import Filtered
from bayes_power.modelling.filtering import states_at
from tests.support import fit_at, prices, temperatures

SERIES = prices(100)


class OnlyADensity(bp.Model):
    def parameters(self):
        return [bp.Parameter("sigma", "HalfNormal(10)", "Sd of a day's change")]

    def filter(self, parameters, inputs):
        price, sigma = inputs["values"][:, 0], parameters["sigma"]
        change = pt.concatenate([[0.0], price[1:] - price[:-1]])
        log_density = -0.5 * (change / sigma) ** 2 - pt.log(sigma * np.sqrt(2 * np.pi))
        signals = {"Change, in money: {series}": change[:, None], "Rise probability": 1.0 * (change > 0)}
        return Filtered(log_density, {"last": price}, signals)


class RandomWalk(OnlyADensity):
    def simulate(self, start, inputs, size, rng):
        changes = start.parameters["sigma"][:, None] * rng.standard_normal((size, len(inputs["values"])))
        values = start.state["last"][:, None] + changes.cumsum(axis=1)
        return {"values": values[..., None], "Change: drawn": changes, "Rise probability": 1.0 * (changes > 0)}


def test_it_builds_forecasts_and_is_saved(tmp_path):
    assert RandomWalk().build(SERIES).observed_RVs[0].name == "price"
    fit_at(RandomWalk(), SERIES, {"sigma": 3.0}).save(tmp_path / "fit.nc")
    fit = bp.load(tmp_path / "fit.nc")
    np.testing.assert_allclose(fit.log_likelihood[0, 0], stats.norm.logpdf(SERIES.diff()[1:], scale=3))
    assert float(fit.forecast(4, seed=1).paths[:, -1].std()) == pytest.approx(6, rel=0.05)


def test_its_signals_keep_their_plain_names():
    fit = fit_at(RandomWalk(), SERIES, {"sigma": 3.0})
    assert list(fit.signals()) == ["Change, in money: price", "Rise probability"]
    assert set(fit.forecast(2, paths=10).signal_quantiles()["signal"]) == {"Change: drawn"}
    assert fit.plot().axes[-1].get_ylabel() == "Probability"


def test_a_missing_part_of_the_contract_is_named():
    with pytest.raises(bp.InputError, match="has no `simulate`"):
        fit_at(OnlyADensity(), SERIES, {"sigma": 3.0}).forecast(1)
    naive = bp.model("naive").fit(SERIES)
    assert naive.signals().empty
    with pytest.raises(bp.InputError, match="has no `filter`"):
        naive.log_likelihood.sum()


def test_a_model_refuses_a_series_of_another_role():
    with pytest.raises(bp.InputError, match="ar1 models prices, but 'home_c' is in °C"):
        bp.model("ar1").fit(temperatures(cities=1))


def test_tab_completion_shows_the_settings_and_the_calls():
    settings = {"name", "description", "source", "priors", "drivers", "window"}
    assert set(dir(bp.model("naive"))) == settings | {"fit", "build", "prior_predictive", "from_trace", "to_toml"}


class WithJumps(OnlyADensity):
    def filter(self, parameters, inputs):
        filtered, price = super().filter(parameters, inputs), inputs["values"][:, 0]
        return filtered._replace(state={"jump": pt.ones_like(price) * price[price > parameters["sigma"]].mean()})


def test_a_filter_may_have_shapes_that_depend_on_the_draw():
    inputs, draws = {"values": np.arange(6.0)[:, None]}, {"sigma": np.array([0.5, 3.5])}
    (state,) = states_at(WithJumps(), [5], draws, {}, inputs)
    assert state["jump"].tolist() == [3, 4.5]
