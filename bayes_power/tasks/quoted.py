"""How tasks use quotes: as the history that `futures` is fitted to, and as the curve that hourly paths reprice."""

from collections.abc import Sequence
from typing import NamedTuple

from bayes_power.data.dataset import CURVE, Dataset
from bayes_power.data.variable import Variable
from bayes_power.families.catalogue import CURVE_DEFAULT, FUTURES_DEFAULT, ModelLike, named_model
from bayes_power.inference.fit import Fit
from bayes_power.inference.fitting import reading_for
from bayes_power.inference.model import Model
from bayes_power.inference.options import Sampling
from bayes_power.readers.contracts.futures import with_futures
from bayes_power.readers.contracts.quotes import Quotes
from bayes_power.readers.datasets import Data, Drivers, read_dataset, read_market
from bayes_power.readers.options import Reading
from bayes_power.support.errors import require
from bayes_power.support.wording import option
from bayes_power.tasks.curve.call import curve
from bayes_power.tasks.curve.past import with_past_curves
from bayes_power.tasks.curve.result import Curve


class DataWithQuotes(NamedTuple):
    data: Dataset
    warnings: Sequence[str] = ()  # of the curve


def read_quoted(
    given: ModelLike | Fit | None,
    data: Data,
    drivers: Drivers | None,
    quotes: Quotes | None,
    seed: int,
    reading: Reading,
    sampling: Sampling,
) -> DataWithQuotes:
    """Read the data for the `given` model. With quotes and no model named, hourly prices get a forward curve."""
    named = named_model(given)
    if named and named.needs.quotes:
        unit = given.data.unit if isinstance(given, Fit) else None
        reading = reading_for(given, reading)
        return DataWithQuotes(read_market(data, reading, drivers, quotes, of_futures=True, usual_unit=unit))

    dataset = given.joined(data, reading, drivers) if isinstance(given, Fit) else read_dataset(data, reading, drivers)
    if quotes is None:
        return DataWithQuotes(dataset)
    if named is None and dataset.intraday is None:
        return DataWithQuotes(with_futures(dataset, quotes, reading.without_used_units()))
    if named:
        others = f"Use {option('model', FUTURES_DEFAULT)}, or with hourly prices {option('model', CURVE_DEFAULT)}."
        require(CURVE in named.drivers, f"{named.name} takes no quotes. {others}")
    require(dataset.intraday is not None, f"A curve needs hourly or 15-minute prices. Drop {option('daily')}.")
    built = curve_for_dataset(dataset, quotes, seed, reading, sampling)
    return DataWithQuotes(with_curve(dataset, built, named), built.warnings)


def curve_for_dataset(data: Dataset, quotes: Quotes, seed: int, reading: Reading, sampling: Sampling) -> Curve:
    """Build the forward curve from the quotes and from prices that are already read."""
    history = Variable(data.intervals(data.days[0]), data.market, data.unit)
    for_quotes = reading.beside(data.market).without_used_units()
    return curve(quotes, history, seed=seed, reading=for_quotes, sampling=sampling)


def with_curve(data: Dataset, built: Curve, model: Model | None) -> Dataset:
    """Add the curve for the days ahead as a driver, and whatever else the model takes from the quotes."""
    ahead = Variable(built.values[built.quotes.open_hours[0] :], data.market, built.history.unit)
    return with_past_quotes(data, built, model).with_drivers({CURVE: ahead}, superseding=[CURVE])


def with_past_quotes(data: Dataset, built: Curve, model: Model | None) -> Dataset:
    """Add the quotes' notes, and their history if the model, or the default one, is fitted to it."""
    data = data.noting(*built.quotes.notes, *built.warnings, checksums=built.history.checksums)
    if built.quote_history.is_a_history and model and model.traits.calibrated_on_past_curves:
        first_scored = data.days[model.scored(model.view(data)).argmax()]
        return with_past_curves(data, built.quote_history, built.reading.beside(data.market), first_scored)
    if built.quote_history.is_dated and (model is None or model.takes_futures):
        return with_futures(data, built.quote_history, built.reading.beside(data.market))
    return data
