"""Simulated stand-ins, for a reader who lacks the real data. None of it is from a market or a station."""

import numpy as np
import pandas as pd


def _autoregression(shocks, keep):
    values = np.array(shocks, dtype=float)
    for step in range(1, len(values)):
        values[step] += keep * values[step - 1]
    return values


def _winter(times):
    """1 in January and -1 in July."""
    return np.cos(2 * np.pi * times.day_of_year.to_numpy() / 365)


def daily_prices():
    """Three years of prices that revert to a mean, with spikes on one day in ten."""
    days = pd.date_range("2023-01-01", "2025-12-31")
    rng = np.random.default_rng(7)
    calm = _autoregression(rng.normal(0, 12, len(days)), keep=0.75)
    spikes = (rng.random(len(days)) < 0.1) * rng.normal(0, 45, len(days))
    return pd.Series(95 + 8 * _winter(days) - 20 * (days.day_of_week >= 5) + calm + spikes, days, name="price")


def temperatures(names, first, last):
    """Two cities in °C, which share part of their weather."""
    days = pd.date_range(first, last)
    rng = np.random.default_rng(3)
    shared = rng.normal(0, 1.6, len(days))
    anomalies = [_autoregression(shared + rng.normal(0, 1.4, len(days)), keep=0.8) for _ in names]
    climate = 10 - 9 * _winter(days)
    cities = [pd.Series(climate + anomaly, days, name=name) for name, anomaly in zip(names, anomalies, strict=True)]
    for city in cities:
        city.attrs["unit"] = "°C"
    return cities


def hourly_prices():
    """Hourly prices from 2023 to May 2024, and the weather that moves them."""
    times = pd.date_range("2023-01-01", "2024-05-31 23:00", freq="h", tz="Europe/Berlin")
    warmth, gusts, rest = _autoregression(np.random.default_rng(5).normal(0, 0.2, (len(times), 3)), keep=0.98).T
    temperature = pd.Series(10 - 9 * _winter(times) + 3 * warmth, times, name="air_c")
    wind = pd.Series(4 * np.exp(0.4 * gusts), times, name="wind_ms")
    shape = 25 * np.sin(np.pi * times.hour.to_numpy() / 24) - 20 * (times.day_of_week >= 5)
    price = 110 + shape - temperature - 8 * wind + 10 * np.sinh(rest)
    return price.rename("price"), {"temperature": temperature, "wind": wind}


def nordic():
    """Price, temperature and weekly reservoir levels to 2018. The price rises when it is cold or dry."""
    days = pd.date_range("2009-01-01", "2018-12-24")
    shocks = 0.8 * np.random.default_rng(6).standard_t(8, (len(days), 3))
    cold, dry, rest = _autoregression(shocks, keep=np.array([0.8, 0.99, 0.9])).T
    winter = _winter(days)
    price = pd.Series(30 * np.exp(0.1 * winter + 0.02 * (cold + dry) + 0.06 * rest), days, name="price")
    temperature = pd.Series(6 - 10 * winter - 2 * cold, days, name="air_c")
    levels = pd.Series(55 + 18 * np.roll(winter, -90) - 0.4 * dry, days, name="hydro_twh")
    return [price["2013":], temperature, levels[days.day_of_week == 6]]


def system(first="2023-06-01", last="2024-09-30"):
    """Hourly load, wind, solar and one farm in MW, and prices that rise with the residual load."""
    times = pd.date_range(first, f"{last} 23:00", freq="h", tz="Europe/Berlin", name="time")
    shocks = np.random.default_rng(8).normal(0, 0.2, (len(times), 5))
    cold, gusts, local_gusts, clouds, rest = _autoregression(shocks, keep=0.98).T
    winter, noon = _winter(times), -np.cos(2 * np.pi * (times.hour.to_numpy() - 0.5) / 24)
    load = 55_000 + 4000 * winter + 7000 * noon - 8000 * (times.day_of_week >= 5) + 1000 * cold
    wind = 50_000 / (1 + np.exp(1 - 0.4 * winter - gusts))
    farm = 30 / (1 + np.exp(0.5 - 0.4 * winter - 1.2 * gusts - 0.6 * local_gusts))
    solar = (28_000 - 18_000 * winter) * (noon - 0.3 * winter).clip(0) / (0.5 + 0.5 * np.exp(0.5 * clouds))
    price = 15 + 0.0022 * (load - wind - solar) + 6 * rest
    columns = {"price_eur_mwh": price, "load_mw": load, "wind_mw": wind, "solar_mw": solar, "farm_mw": farm}
    return pd.DataFrame(columns, times)
