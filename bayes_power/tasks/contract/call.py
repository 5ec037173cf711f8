"""`contract`: a position of one lot."""

from dataclasses import replace
from typing import Any

from bayes_power.inference.fitting import reading_for
from bayes_power.inference.options import Sampling
from bayes_power.pricing.contracts import Contract
from bayes_power.pricing.indices import parse_days
from bayes_power.readers.contracts.holdings import Holding
from bayes_power.readers.datasets import read_temperature
from bayes_power.readers.options import Reading
from bayes_power.readers.reading import Source
from bayes_power.support.calls import public_call
from bayes_power.tasks.position.call import position
from bayes_power.tasks.position.result import Position


@public_call(without=["daily"])
def contract(
    temperature: Source,
    terms: Contract,
    *,
    period: str,
    index: str = "hdd",
    base: float | None = None,
    reading: Reading,
    sampling: Sampling,
    **options: Any,
) -> Position:
    """The fair value and payoff of one lot of a weather contract, compared with burn analysis.

    Parameters
    ----------
    temperature, terms
        The station's series, and the `Contract`.
    period, index, base
        The period, index and base temperature on which the contract settles, as in `index`.
    options
        `weather_forecast`, `model`, `seed` and `paths`, as in `position`.
    """
    station = read_temperature(temperature, reading_for(options.get("model"), reading))
    holding = Holding(station.name, index, parse_days(period), terms, base=base)
    result = position([holding], station, reading=reading, sampling=sampling, **options)
    return replace(result, title="Value of a weather contract")
