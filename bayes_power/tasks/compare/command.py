"""The command `compare`."""

from typing import Annotated

from typer import Option

import bayes_power as bp
from bayes_power.tasks.flags import JOB, SERIES, Series, command
from bayes_power.tasks.shared_options import SharedOptions


@command(*JOB, *SERIES, "models", "quotes")
def compare(
    shared: SharedOptions,
    series: Series,
    method: Annotated[
        str, Option(metavar="loo|lfo", help="Leave-one-out or leave-future-out cross-validation.")
    ] = "loo",
    start: Annotated[str | None, Option(metavar="DAY", help="The first day that lfo scores.")] = None,
) -> "bp.Comparison":
    """Rank models by their one-day-ahead predictive densities."""
    from bayes_power.tasks.compare.call import fit_and_compare

    return fit_and_compare(
        shared.models, series, method, start=start, drivers=shared.drivers, quotes=shared.quotes, **shared.arguments
    )
