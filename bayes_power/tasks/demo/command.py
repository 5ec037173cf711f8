"""The command `demo`."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import bayes_power as bp
from bayes_power.tasks.flags import SAMPLING, command
from bayes_power.tasks.shared_options import SharedOptions

if TYPE_CHECKING:
    from bayes_power.reporting.result import Result


@command(*SAMPLING, "scheduler", seed=1)
def demo(shared: SharedOptions) -> "Iterator[tuple[str, Result]]":
    """Run a price forecast, a weather hedge and a small book on built-in simulated data."""
    from bayes_power.tasks.demo.simulated import demo_book, demo_prices, demo_temperatures

    yield ".", bp.forecast(demo_prices(), "kosater-mosler", periods=["Jan-26", "Feb-26"], **shared.arguments)
    home, traded = demo_temperatures()
    hedge = bp.hedge(home, traded, period="2025-11-01..2026-03-31", tick=5000, **shared.arguments)
    yield "hedge", hedge
    trades, quotes, prices = demo_book()
    stations = [home, traded]
    yield "book", bp.book(trades, quotes, prices, temperatures=stations, weather_model=hedge.fit, **shared.arguments)
