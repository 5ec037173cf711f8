"""The tutorial's input files: a small supplier in a simulated market, on 31 December 2026."""

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from bayes_power.calendars.days import is_weekend
from bayes_power.calendars.markets import get_market

_SEED = 6
_QUOTES = """\
contract,load,price_eur_mwh
Jan-27,base,104.00
Jan-27,peak,119.00
Feb-27,base,101.00
Feb-27,peak,113.00
Mar-27,base,92.00
Mar-27,peak,98.00
"""
_TRADES = """\
id,type,period,load,volume,price,strike,file,mwh
Customer,profile,,,-1,108,,load.csv,
First hedge,future,Q1-27,base,8,95.00,,,
February cap,call,Feb-27,base,3,4.20,115,,
Battery,battery,Q1-27,,2,,,,4
"""


def sample_files() -> dict[str, str]:
    """Each file's text, by its name."""
    return {
        "prices.csv": _as_text(_hourly_prices()),
        "quotes.csv": _QUOTES,
        "load.csv": _as_text(_customer_load()),
        "trades.csv": _TRADES,
    }


def _as_text(series: pd.Series) -> str:
    return series.to_csv(index_label="time", float_format="%.2f", lineterminator="\n")


def _hourly_prices() -> pd.Series:
    """Two years, with a drifting level, spells of weather, spikes, two daily peaks and a solar dip between them."""
    times = get_market("DE").intervals(pd.Timestamp("2025-01-01"), pd.Timestamp("2026-12-31"))
    rng = np.random.default_rng(_SEED)
    drift = _persistent_noise(rng.normal(size=len(times)), hours=2000)
    unrest = np.exp(0.3 * _persistent_noise(rng.normal(size=len(times)), hours=200))
    weather = _persistent_noise(unrest * _spike_sizes(len(times), rng) * rng.normal(size=len(times)), hours=15)

    level = 90 + 10 * _winter(times) - 18 * is_weekend(times)
    peaks = 22 * _bump(times, hour=8, width=2) + 38 * _bump(times, hour=18.5, width=2.5)
    solar_dip = (32 - 28 * _winter(times)) * _bump(times, hour=13, width=3)
    prices = level + peaks - solar_dip + 8 * drift + 11 * weather
    return pd.Series(prices, times, name="simulated_price_eur_mwh")


def _spike_sizes(hours: int, rng: np.random.Generator) -> np.ndarray:
    """How many times its usual size each hour's shock is. Mild and wild spikes last for three hours."""
    sizes = rng.choice([1, 2.5, 7], p=[0.8, 0.17, 0.03], size=hours // 3 + 1)
    return sizes.repeat(3)[:hours]


def _customer_load() -> pd.Series:
    """Offices and workshops, which use most during working hours."""
    times = get_market("DE").intervals(pd.Timestamp("2027-01-01"), pd.Timestamp("2027-03-31"))
    at_work = _bump(times, hour=13, width=4.5) * ~is_weekend(times)
    return pd.Series(9 + 2 * _winter(times) + 9 * at_work, times, name="simulated_load_mw")


def _winter(times: pd.DatetimeIndex) -> np.ndarray:
    """1 in January and -1 in July."""
    return np.cos(2 * np.pi * times.day_of_year.to_numpy() / 365)


def _bump(times: pd.DatetimeIndex, hour: float, width: float) -> np.ndarray:
    """A bell that is 1 at this hour of each day."""
    return np.exp(-0.5 * ((times.hour.to_numpy() - hour) / width) ** 2)


def _persistent_noise(shocks: np.ndarray, hours: float) -> np.ndarray:
    """An AR(1) series with the variance of the shocks, whose memory fades over about so many hours."""
    persistence = np.exp(-1 / hours)
    return lfilter([np.sqrt(1 - persistence**2)], [1, -persistence], shocks)
