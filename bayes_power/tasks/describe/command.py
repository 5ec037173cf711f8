"""The command `describe`."""

import bayes_power as bp
from bayes_power.tasks.flags import READING, Series, command
from bayes_power.tasks.shared_options import SharedOptions


@command("since", "as_of", *READING, "daily", "out", "keep_inputs", "quiet")
def describe(shared: SharedOptions, series: Series) -> "bp.Description":
    """Describe a series: its statistics, seasonality, autocorrelation and stationarity tests."""
    return bp.describe(series, **shared.reading)
