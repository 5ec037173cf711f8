"""`index`."""

from bayes_power.pricing.indices import Index, accrued, parse_days
from bayes_power.readers.datasets import read_temperature
from bayes_power.readers.options import Reading
from bayes_power.readers.reading import Source
from bayes_power.support.calls import public_call


@public_call(without=["daily"])
def index(temperature: Source, index: str, period: str, *, base: float | None = None, reading: Reading) -> float:
    """The settled value of a temperature index, in the temperatures' own unit. A missing day is an error.

    Parameters
    ----------
    temperature
        The station's series.
    index, base
        "hdd", "cdd", "cat" or "gtz" (Gradtagzahl), and the base temperature. By default the base is 18 °C or 65 °F, and
        15 °C for "gtz".
    period
        Such as "Jan-27", "Q1-27" or "2026-11-01..2027-03-31".
    """
    station = read_temperature(temperature, reading)
    return accrued(station.values, Index.named(index, station.unit, base), parse_days(period).days)
