"""The command `fit`."""

import bayes_power as bp
from bayes_power.tasks.flags import JOB, SERIES, Series, command
from bayes_power.tasks.shared_options import SharedOptions


@command(*JOB, *SERIES, "model", "quotes", "system")
def fit(shared: SharedOptions, series: Series) -> "bp.Fit":
    """Sample a model's posterior, and save the fit."""
    return bp.fit(
        series, shared.model, drivers=shared.drivers, quotes=shared.quotes, system=shared.system, **shared.arguments
    )
