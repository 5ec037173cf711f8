import arviz as az
import pytest

from benchmarks import thesis_weather as thesis
from tests.support import real_data

pytestmark = pytest.mark.slow


@pytest.fixture(autouse=True)
def stations():
    real_data("weather/thesis_cities_daily_1991_2024.csv")


def test_model_four_gives_the_printed_estimates_and_the_known_maximum():
    fit = thesis.fit_as_printed("temperature-4", ["echterdingen"])
    assert fit.diagnostics.ok
    assert fit.inputs["scored"].sum() == 5228
    assert thesis.beside(fit, thesis.MARGINS["temperature-4"], 0)["distance"].abs().max() < 2
    assert thesis.maximum(fit) == pytest.approx(-11368.4, abs=1)


def test_two_step_dcc_gives_the_printed_estimates():
    fit = thesis.fit_as_printed("dcc", thesis.PAIRS[0], estimation="two-step")
    assert fit.diagnostics.ok
    assert thesis.beside(fit, thesis.CORRELATIONS["dcc"], 0)["distance"].abs().max() < 1
    assert az.loo(fit.idata.isel(draw=slice(100))).elpd == pytest.approx(-22189, abs=15)  # table 4.4.1
