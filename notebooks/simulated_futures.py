"""A simulated market of futures, for the notebook and the tests. Its log prices have two factors of constant size."""

import numpy as np
import pandas as pd

LONG_SD, SHORT_SD, WEATHER_SD = 0.2, 0.5, 0.08


def futures_market(first="2021-01-01", last="2022-06-30", seed=0):
    """A history of quotes, with contracts in delivery, and the daily spot prices. Each quote is a martingale."""
    rng, days = np.random.default_rng(seed), pd.date_range(first, last)
    months = pd.period_range(first, periods=len(days) // 30 + 50, freq="M")
    hours = np.array([len(pd.date_range(m.start_time, m.end_time, freq="h", tz="Europe/Berlin")) for m in months])
    prices = 60 + 10 * np.cos(2 * np.pi * months.month.to_numpy() / 12)
    weather = np.exp(WEATHER_SD * rng.normal(size=len(months)) - WEATHER_SD**2 / 2)
    rows, spot = [], []
    for day in days:
        now = months.get_loc(day)
        if day.day_of_week < 5:
            years_ahead = ((months.start_time - day).days.to_numpy() + 15).clip(0) / 365
            sds = np.array([np.full(len(months), LONG_SD), SHORT_SD * np.exp(-5 * years_ahead)]) / np.sqrt(252)
            own = 0.005 * rng.normal(size=len(months))
            prices = prices * np.exp(rng.normal(size=2) @ sds + own - (sds**2).sum(axis=0) / 2 - 0.005**2 / 2)
            for start, length in _listed(now, day.month):
                inside = slice(start, start + length)
                price = round(np.average(prices[inside], weights=hours[inside]), 2)
                rows.append((day, months[start].start_time, months[start + length - 1].end_time.normalize(), price))
        spot.append(prices[now] * weather[now] * (1 + 0.1 * rng.normal()))
    quotes = pd.DataFrame(rows, columns=["trade_date", "start", "end", "price_eur_mwh"])
    return quotes, pd.Series(spot, days, name="price_eur_mwh")


def _listed(now, month):
    """The month in delivery and three more, four quarters and two years, as positions and lengths."""
    quarter, year = now + 3 - (month - 1) % 3, now + 13 - month
    return [*((now + i, 1) for i in range(4)), *((quarter + 3 * i, 3) for i in range(4)), (year, 12), (year + 12, 12)]
