import pytest

from benchmarks.thesis_spot import recover

pytestmark = [pytest.mark.slow, pytest.mark.long]


@pytest.mark.parametrize("name", ["ar1", "ethier-mount", "kosater-mosler", "jump-garch"])
def test_the_thesis_parameters_are_recovered_from_simulated_prices(name):
    fit, distance = recover(name, column=0)
    assert distance.notna().all()
    assert distance.abs().max() < 3.3
    assert fit.summary().loc["reversion", "sd"] < 0.03  # wide intervals would pass the line above
