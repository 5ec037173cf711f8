"""The command that writes the tutorial's files. test_manual.py runs the tutorial on them."""

from pathlib import Path

import bayes_power as bp


def test_the_prices_and_the_load_are_read_whole_and_named_as_simulated(run):
    result = run("samples")
    assert result.code == 0
    assert "These data are simulated" in result.out
    prices, load = bp.read("simulated/prices.csv"), bp.read("simulated/load.csv")
    assert (prices.count(), prices.attrs["unit"]) == (2 * 365 * 24, "EUR/MWh")
    assert (load.count(), load.attrs["unit"]) == (90 * 24 - 1, "MW")  # the clocks go forward in March
    assert all(series.name.startswith("simulated") for series in (prices, load))


def test_a_users_own_file_is_never_replaced(run):
    Path("mine").mkdir()
    Path("mine/trades.csv").write_text("my trades")
    result = run("samples mine")
    assert result.code == 2
    assert "trades.csv already exists" in result.err
    assert {path.name: path.read_text() for path in Path("mine").iterdir()} == {"trades.csv": "my trades"}
