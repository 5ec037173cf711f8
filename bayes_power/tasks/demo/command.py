"""The command `demo`."""

from collections.abc import Iterator

import bayes_power as bp
from bayes_power.tasks.flags import SAMPLING, command
from bayes_power.tasks.shared_options import SharedOptions


@command(*SAMPLING, "scheduler", seed=1)
def demo(shared: SharedOptions) -> "Iterator[tuple[str, bp.Forecast | bp.FuturesForecast | bp.Hedge]]":
    """Run a price forecast and a weather hedge on built-in simulated data."""
    from bayes_power.tasks.demo.simulated import demo_prices, demo_temperatures

    yield ".", bp.forecast(demo_prices(), "kosater-mosler", periods=["Jan-26", "Feb-26"], **shared.arguments)
    home, traded = demo_temperatures()
    yield "hedge", bp.hedge(home, traded, period="2025-11-01..2026-03-31", tick=5000, **shared.arguments)
