"""Join newer quotes, and newer spot prices, to those that a fit of `futures` has seen."""

from dataclasses import replace
from typing import TYPE_CHECKING

from bayes_power.data.dataset import Dataset
from bayes_power.readers.contracts.quotes import Quotes
from bayes_power.readers.datasets import Data, Drivers, read_market
from bayes_power.readers.options import Reading
from bayes_power.support.errors import require

if TYPE_CHECKING:
    from bayes_power.families.futures.model import FuturesCurve


def with_newer_quotes(
    model: "FuturesCurve", known: Dataset, data: Data, reading: Reading, drivers: Drivers | None, quotes: Quotes | None
) -> Dataset:
    """The `known` returns, extended by newer data. If `quotes` is None, `data` holds the quotes."""
    newer = read_market(data, reading, drivers, quotes, of_futures=True, usual_unit=known.unit)
    require(
        newer.unit == known.unit,
        f"The fit is in {known.unit}, but the newer data are in {newer.unit}. No exchange rate is applied.",
    )
    seen, dates = known.history_of_futures, newer.history_of_futures.trade_dates
    if len(dates) and len(seen.trade_dates):
        require(
            dates[-1] >= known.last,
            f"The fit has seen quotes up to {known.last.date()}, but the new ones end on {dates[-1].date()}. "
            "A forecast from that day would look ahead: give newer quotes, or fit again.",
        )
    if known.complete.any():  # as with every fit, an update adds no days before the first
        newer = replace(newer, futures=newer.history_of_futures.since(known.days[0]))
    longer = model.view(replace(newer, futures=seen.updated_with(newer.history_of_futures)), afresh=True)
    model.check(longer)
    return replace(longer, simulated=known.simulated or newer.simulated).noting(checksums=known.checksums)
