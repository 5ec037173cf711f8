"""Fits that earlier releases saved, from simulated data. NAME-N.nc has format N. Never write one again."""

from hashlib import sha256

import numpy as np
import pytest
import xarray as xr

import bayes_power as bp
from bayes_power.inference.storage import FIT_FORMAT
from tests.support import ROOT

FILES = sorted((ROOT / "tests/fits").glob("*.nc"))
CHECKSUMS = {
    "daily-1.nc": "07c658f35835da3c",
    "day-ahead-1.nc": "6a05a4246cdeae5a",
    "price-weather-1.nc": "b617c811958df748",
    "spot-forward-1.nc": "03a54df6a2279c67",
    "temperature-1.nc": "75c62583005d05a7",
}


def test_no_fit_was_written_again():
    assert {path.name: sha256(path.read_bytes()).hexdigest()[:16] for path in FILES} == CHECKSUMS


def test_the_current_format_has_a_fit_of_each_family():
    current = [bp.load(path).model for path in FILES if path.stem.endswith(f"-{FIT_FORMAT}")]
    assert {type(model).__module__.split(".")[1] for model in current} == {
        "spot",
        "weather",
        "hourly",
        "forward",
        "joint",
    }


@pytest.mark.slow
@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_it_opens_whole_and_forecasts(path):
    fit = bp.load(path)
    with xr.open_datatree(path) as stored:
        xr.testing.assert_equal(fit.posterior, stored["posterior"].to_dataset())
        np.testing.assert_allclose(
            fit.log_likelihood, stored["log_likelihood"][fit.model.quantity], rtol=1e-4, atol=1e-4
        )
    recent = fit.data.values.tail(30).to_numpy()
    median = fit.forecast(1, seed=1, paths=200).paths.median("draw").values.ravel()
    assert (np.abs(median - recent.mean(axis=0)) < 4 * recent.std(axis=0)).all()
