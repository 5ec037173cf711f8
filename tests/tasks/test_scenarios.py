"""Scenarios and quantos, against sums written out and closed forms."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import bayes_power as bp
from bayes_power.cli import main
from bayes_power.families.joint.stations import station_data

WINTER = "2019-01-01..2019-02-28"
sampled = [pytest.mark.slow, pytest.mark.xdist_group("scenarios")]
pytestmark = pytest.mark.filterwarnings("ignore::bayes_power.UnconvergedWarning")


def nordic():
    """Simulated price, temperature and weekly reservoir levels to 2018. Price rises when it is cold or dry."""
    days, rng = pd.date_range("2009-01-01", "2018-12-24"), np.random.default_rng(6)
    shocks = rng.standard_t(8, (3, len(days))) * np.exp(lfilter([0.06], [1, -0.98], rng.normal(size=(3, len(days)))))
    cold, dry, rest = (0.8 * lfilter([1], [1, -keep], x) for keep, x in zip((0.8, 0.99, 0.9), shocks, strict=True))
    wave = np.cos(2 * np.pi * days.day_of_year.to_numpy() / 365)
    price = pd.Series(30 * np.exp(0.1 * wave + 0.02 * (cold + dry) + 0.06 * rest), days, name="price")["2013":]
    levels = pd.Series(55 + 18 * np.roll(wave, -90) - 0.4 * dry, days, name="hydro_twh")[days.day_of_week == 6]
    price.attrs["simulated"] = True
    return [price, pd.Series(6 - 10 * wave - 2 * cold, days, name="air_c"), levels]


@pytest.fixture(scope="module")
def result():
    return bp.scenarios(*nordic(), period=WINTER, seed=1, draws=100, allow_unconverged=True)


class TestOnAFit:
    pytestmark = sampled

    def again(self, result, **options):
        return bp.scenarios(
            *nordic(), period=WINTER, model=result.forecast.fit, **{"seed": 1, "allow_unconverged": True} | options
        )

    def test_cold_and_dry_is_dear(self, result):
        paths = result.forecast.paths.sel(time=slice(*WINTER.split("..")))
        temperature, hydro, price = paths.mean("time").values.T
        cold, dry = temperature <= np.quantile(temperature, 0.1), hydro <= np.quantile(hydro, 0.25)
        given = result.given(temperature=(0, 10), hydro=(0, 25)).loc["price"]
        assert (given["paths"], given["mean"]) == pytest.approx(((cold & dry).sum(), price[cold & dry].mean()))
        np.testing.assert_allclose(result.draws["hdd"], (18 - paths[..., 0]).clip(0).sum("time"))
        assert result.table().loc[("cold", "dry"), "mean"] > 1.1 * result.table().loc[("mild", "wet"), "mean"]
        assert max(result.correlations.values()) < -0.1
        with pytest.raises(bp.InputError, match=r"Only \d+ of 10,000 paths"):
            result.given(temperature=(0, 5), hydro=(0, 5))

    def test_the_first_price_of_a_free_run_is_not_decided_by_the_temperature_alone(self, result):
        """The few weeks before a free run would fit the regression for the rest of a week exactly."""
        first_day = result.forecast.fit.free_running(7, seed=1, paths=400).isel(time=0)
        log_price, temperature = np.log(first_day.sel(series="price")), first_day.sel(series="temperature")
        # In the simulated data, a day's cold accounts for a tenth of the variance of its change in log price.
        assert np.corrcoef(log_price, temperature)[0, 1] == pytest.approx(-np.sqrt(0.1), abs=0.2)

    def test_quantos_that_differ_only_in_tick_keep_their_own_rows(self, result):
        quantos = [bp.Quanto(bp.Contract("call", tick, 1200)) for tick in (1, 20, 1)]
        own = self.again(result, quantos=quantos, paths=1000)
        one = (own.draws["price"] * (own.draws["hdd"] - 1200).clip(lower=0)).mean()
        assert one > 0
        np.testing.assert_allclose(own.quantos()[["tick", "value"]], [[1, one], [20, 20 * one], [1, one]])

    def test_seeds_agree_within_the_monte_carlo_error(self, result):
        first, second = (one.summary().loc["price"] for one in (result, self.again(result, seed=2)))
        assert 0 < abs(first["mean"] - second["mean"]) < 3 * np.hypot(first["mc_error"], second["mc_error"])

    def test_what_if_paths_are_followed_and_move_the_price(self, result):
        usual, days = result.summary()["mean"], pd.date_range(*WINTER.split(".."))
        cold = self.again(result, temperature_path=pd.Series(usual["temperature"] - 5, days), paths=1000)
        np.testing.assert_allclose(cold.draws["temperature"], usual["temperature"] - 5)
        assert cold.draws["price"].mean() > 1.02 * usual["price"]
        assert list(cold.correlations) == ["hydro"]
        assert cold.hedges().iloc[-1][["index_tick", "quanto_tick"]].tolist() == [0, 0]
        low = result.forecast.paths.sel(series="hydro", time="2019-02-27").mean().item() - 6
        dry = self.again(result, hydro_path=pd.Series([low], pd.to_datetime(["2019-02-24"])), paths=1000)
        np.testing.assert_allclose(dry.forecast.paths.sel(series="hydro", time="2019-02-27"), low)
        assert dry.draws["price"].mean() > 1.02 * usual["price"]
        with pytest.raises(bp.InputError, match="on that scale"):
            self.again(result, hydro_path=pd.Series(-5.0, days))

    def test_the_winter_is_the_station_models_and_each_quanto_has_its_burn(self, result):
        alone = result.fit.station.forecast((pd.Timestamp("2019-02-28") - result.fit.data.last).days, seed=5)
        hdd = (18 - alone.paths.sel(time=slice("2019-01-01", None))).clip(0).sum(["time", "series"]).to_numpy()
        assert (result.draws["hdd"].mean(), result.draws["hdd"].std()) == pytest.approx((hdd.mean(), hdd.std()), 0.05)

        years = np.array([1000.0, 1100.0, 1300.0])
        call = replace(result, contracts=[bp.Quanto(bp.Contract("call", 1, 1200))], burn_indices=years)
        nearest = (result.draws["hdd"] - 1300).abs().nsmallest(500).index
        assert call.quantos()["burn"].item() == pytest.approx(100 * result.draws["price"][nearest].mean() / 3)

    def test_the_station_learns_from_the_years_before_the_prices(self, result):
        _, temperature, _ = nordic()
        assert result.fit.station.data.days[0] == temperature.index[0]
        price, _, hydro = nordic()
        data = result.fit.model.dataset([price[-800:], temperature, hydro])
        assert len(station_data(data).days) > len(data.days)
        assert station_data(data.between(None, data.days[-10])).last == data.days[-10]

    def test_quotes_set_the_mean_and_a_what_if_path_still_moves_it(self, result):
        quotes = pd.DataFrame({"contract": ["Jan-19", "Q1-19", "Cal-20"], "price": [50.0, 44.0, 30.0]})
        quoted = self.again(result, quotes=quotes, paths=1000)
        means = [quoted.forecast.average(name)["price"].mean() for name in ("Jan-19", "Q1-19")]
        assert means == pytest.approx([50, 44])
        frost = pd.Series(result.draws["temperature"].mean() - 5, pd.date_range(*WINTER.split("..")))
        cold = self.again(result, quotes=quotes, temperature_path=frost, paths=1000)
        assert cold.draws["price"].mean() > 1.02 * quoted.draws["price"].mean()
        with pytest.raises(bp.InputError, match="No base quote covers 2019-02-01"):
            self.again(result, quotes=quotes[:1])

    def test_the_hits_of_the_variance_cap_are_counted(self, result, monkeypatch):
        monkeypatch.setattr("bayes_power.families.joint.simulation._MOST_VARIANCE", 0.0)
        capped = self.again(result, paths=1000).outputs().figures["variance_cap"]
        assert capped["share_of_paths"] > 0.5 > result.variance_cap["share_of_paths"]

    def test_the_commands(self, result, tmp_path, monkeypatch):
        monkeypatch.chdir(tmp_path)
        result.forecast.fit.save("fit.nc")
        for name, series in zip("pth", nordic(), strict=True):
            series.to_csv(f"{name}.csv")
        lines = [
            f"scenarios --price p.csv --temperature t.csv --hydro h.csv --period {WINTER} --fit fit.nc --out a"
            " --given temperature=0..10 --given hydro=0..25 --quanto call --price-strike 30 --csv-paths 5 --seed 1",
            "forecast h.csv p.csv t.csv --period Jan-19 --fit fit.nc --paths 200 --out b",
            "backtest p.csv t.csv h.csv --start 2018-10-01 --period month --refit-every 99 --draws 25"
            " --paths 100 --out c",
        ]
        for line in lines:
            with pytest.raises(SystemExit, match="0"):
                main([*line.split(), "--quiet", "--debug", "--allow-unconverged"])
        first, _, third = (json.loads(Path(f"{out}/summary.json").read_text()) for out in "abc")
        assert first["correlations"] == pytest.approx(
            {f"price_{k}": x for k, x in result.correlations.items()}, abs=1e-6
        )
        assert len(pd.read_csv("a/paths.csv")) == 5 * 66
        assert [row["series"] for row in third["scores"]] == ["temperature", "hydro", "price"]
