"""Files that releases saved, from simulated data. tests/fits/NAME-N.nc has format N. Never write one again."""

from hashlib import sha256

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import bayes_power as bp
from bayes_power.inference.storage import FIT_FORMAT, save_paths
from tests.release.record import HORIZON, LEVELS, RECORDED_PATHS, RELEASES, read, statistics
from tests.support import ROOT, STORED, prices

FITS = sorted(STORED.glob("*.nc"))
FIRST = ROOT / "tests/release/7eaf519"
CHECKSUMS = {
    "fits/cities-1.nc": "668ce0f2ea9f866d",
    "fits/daily-1.nc": "07c658f35835da3c",
    "fits/day-ahead-1.nc": "6a05a4246cdeae5a",
    "fits/dcc-two-step-1.nc": "3d2c0baa3580d902",
    "fits/hourly-c-1.nc": "65faabb6e77749f7",
    "fits/price-weather-1.nc": "b617c811958df748",
    "fits/spot-forward-1.nc": "03a54df6a2279c67",
    "fits/temperature-1.nc": "75c62583005d05a7",
    "7eaf519/forecasts.json": "540eb4fa0e1ea6b2",
    "7eaf519/model.json": "271e37753fe1f08d",
    "7eaf519/model.toml": "263727afe85e6636",
    "7eaf519/outputs.json": "dd5d0b4e6b9b8bc1",
    "7eaf519/paths.nc": "f06fbbd515c481a7",
    "7eaf519/surface.json": "88e5b7936652ef1a",
}
PATHS = 4000


def assert_same_distribution(draws, quantiles, released_paths):
    """The share of draws below each released quantile is its level, within 4 Monte Carlo errors of the two runs."""
    levels = np.array(LEVELS)
    error = np.sqrt(levels * (1 - levels) * (1 / len(draws) + 1 / released_paths))
    for name, released in quantiles.items():
        shares = (draws[name].to_numpy()[:, None] < released).mean(axis=0)
        assert (np.abs(shares - levels) < 4 * error).all(), f"{name}: {shares}"


def test_no_stored_file_was_written_again():
    files = [*FITS, *(path for release in RELEASES for path in release.iterdir())]
    found = {f"{path.parent.name}/{path.name}": sha256(path.read_bytes()).hexdigest()[:16] for path in files}
    assert found == CHECKSUMS


def test_the_current_format_has_a_fit_of_each_family():
    current = [bp.load(path).model for path in FITS if path.stem.endswith(f"-{FIT_FORMAT}")]
    assert {"moving-level", "cities", "day-ahead", "each-hour", "spot-forward", "long-memory"} <= {
        model.kind for model in current
    }


@pytest.mark.slow
@pytest.mark.parametrize("path", FITS, ids=lambda path: path.stem)
def test_a_fit_opens_whole_and_gives_the_released_forecast(path):
    fit = bp.load(path)
    with xr.open_datatree(path) as stored:
        xr.testing.assert_equal(fit.posterior, stored["posterior"].to_dataset())
        released_terms = stored["log_likelihood"][fit.model.quantity]
        np.testing.assert_allclose(fit.log_likelihood, released_terms, rtol=1e-4, atol=1e-4)
    draws = statistics(fit.forecast(HORIZON, seed=1, paths=PATHS).paths)
    recorded = [forecasts[path.name] for release in RELEASES if path.name in (forecasts := read(release, "forecasts"))]
    assert recorded
    for quantiles in recorded:
        assert_same_distribution(draws, quantiles, RECORDED_PATHS)


@pytest.mark.slow
def test_that_comparison_notices_a_forecast_that_is_a_fifth_too_wide():
    draws = statistics(bp.load(STORED / "daily-1.nc").forecast(HORIZON, seed=1, paths=PATHS).paths)
    wider = draws.median() + 1.2 * (draws - draws.median())
    with pytest.raises(AssertionError):
        assert_same_distribution(wider, read(FIRST, "forecasts")["daily-1.nc"], RECORDED_PATHS)


def test_a_paths_file_has_the_released_layout_and_distribution(tmp_path):
    save_paths(bp.load(STORED / "day-ahead-1.nc").forecast(1, seed=1, paths=PATHS), tmp_path / "paths.nc")
    released, today = xr.load_dataset(FIRST / "paths.nc"), xr.load_dataset(tmp_path / "paths.nc")
    assert set(released.attrs) <= set(today.attrs)
    assert today.attrs["format_version"] == released.attrs["format_version"]
    assert (today["price"].dims, today["price"].attrs) == (released["price"].dims, released["price"].attrs)
    xr.testing.assert_identical(today["time"], released["time"])
    quantiles = statistics(released["price"]).drop(columns="spread between the outer series").quantile(LEVELS)
    assert_same_distribution(statistics(today["price"]), quantiles.to_dict("list"), released.sizes["draw"])


@pytest.mark.slow
def test_a_model_file_gives_the_released_posterior():
    """It changes a setting and a prior. The release drew 20,000 times."""
    fit = bp.model(FIRST / "model.toml").fit(prices(400).clip(1), seed=1)
    released, today = pd.DataFrame(read(FIRST, "model")).T, fit.summary()
    error = released["sd"] / np.sqrt(fit.diagnostics.ess_min)
    assert ((today["mean"] - released["mean"]).abs() < 4 * error).all()
    np.testing.assert_allclose(today["sd"], released["sd"], rtol=0.1)
