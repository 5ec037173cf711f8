"""An index over one period: what is measured, what the paths say, and what earlier years did."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import chdtr

from bayes_power.calendars.periods import Period
from bayes_power.inference.forecast import Forecast
from bayes_power.pricing.indices import Index, currency_of
from bayes_power.pricing.weather import Underlying

FEWEST_YEARS = 8


def past_years(temperatures: pd.DataFrame, index: Index, days: pd.DatetimeIndex) -> pd.DataFrame:
    """The index on the same dates of each earlier year that has them all, scaled to this number of days."""
    rows = {}
    for back in range(days[0].year - temperatures.index[0].year, 0, -1):
        first, after = (day - pd.DateOffset(years=back) for day in (days[0], days[-1] + pd.Timedelta(days=1)))
        values = temperatures.reindex(pd.date_range(first, after, inclusive="left")).to_numpy()
        if len(values) and np.isfinite(values).all():
            rows[first.year] = index.daily(values).mean(axis=0) * len(days)
    return pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="year"), temperatures.columns)


def detrended(years: pd.DataFrame, year: int) -> pd.DataFrame:
    """Each year's index, linearly detrended to the climate of `year`."""
    back = years.index.to_numpy() - year
    return years - np.outer(back, np.polyfit(back, years, 1)[0])


def burn_years(temperatures: pd.DataFrame, index: Index, days: pd.DatetimeIndex) -> pd.DataFrame:
    """The index on these dates of each earlier year, in today's climate. Empty if there are too few."""
    years = past_years(temperatures, index, days)
    if len(years) < FEWEST_YEARS:
        return years.iloc[:0]
    moved = detrended(years, days[0].year)
    return moved if index.kind == "cat" else moved.clip(lower=0)


@dataclass(frozen=True, eq=False)
class Season:
    forecast: Forecast
    index: Index
    period: Period
    chosen: Sequence[str] = ()  # the stations that matter, in their order. By default all of the forecast's

    @property
    def stations(self) -> list[str]:
        return list(self.chosen or self.forecast.history.names)

    @property
    def measured(self) -> pd.DataFrame:
        return self.forecast.history.values[self.stations]

    @property
    def currency(self) -> str:
        return currency_of(self.index.unit, self.forecast.history.market)

    @property
    def remaining(self) -> pd.DatetimeIndex:
        return self.period.days[self.period.days > self.forecast.history.last]

    def underlying(self, station: str) -> Underlying:
        return Underlying(station, self.index, self.period)

    @cached_property
    def draws(self) -> pd.DataFrame:
        """The index on each path, with a column for each station."""
        paths = self.forecast.as_paths()
        return pd.DataFrame({station: self.underlying(station).level(paths) for station in self.stations})

    @cached_property
    def accrued(self) -> pd.Series:
        known = self.measured.loc[self.period.first :].to_numpy()
        return pd.Series(self.index.daily(known).sum(axis=0), self.stations)

    @cached_property
    def burn(self) -> pd.DataFrame:
        """Burn analysis: the accrued index, plus the rest of the period from each detrended year. Empty if too few."""
        return self.accrued + burn_years(self.measured, self.index, self.remaining)

    def table(self) -> pd.DataFrame:
        """A row for each station. Correlations are with the first."""
        columns = {"accrued": self.accrued}
        for prefix, sample, lost in (("", self.draws, 1), ("burn_", self.burn, 2)):  # a trend costs one more year
            with np.errstate(invalid="ignore", divide="ignore"):
                figures = {"mean": sample.mean(), "sd": sample.std(ddof=lost), "correlation": sample.corr().iloc[0]}
            columns |= {prefix + name: values for name, values in figures.items()}
        return pd.DataFrame(columns).rename_axis("name")

    def disagreements(self) -> list[str]:
        """Where the model and history differ by more than chance explains."""
        years = len(self.burn)
        lead_time = (self.remaining[0] - self.forecast.history.last).days
        # Close to the end, today's weather rightly matters more than other years' does.
        if years == 0 or lead_time + len(self.remaining) < 45:
            return []
        found, table = [], self.table()
        for name, row in table[(table["sd"] > 0) & (table["burn_sd"] > 0)].iterrows():
            if _sds_differ(row.sd, row.burn_sd, years):
                found.append(f"the standard deviation in {name} is {row.sd:,.0f} against {row.burn_sd:,.0f}")
            trend_error = row.burn_sd * np.sqrt(4 / years)  # of a straight line, at the end of its sample
            if lead_time > 14 and abs(row["mean"] - row.burn_mean) > 2.5 * trend_error:
                found.append(f"the mean in {name} is {row['mean']:,.0f} against {row.burn_mean:,.0f}")
            ours, theirs = np.clip([row.correlation, row.burn_correlation], -0.9999, 0.9999)
            fisher_z = abs(np.arctanh(ours) - np.arctanh(theirs)) * np.sqrt(years - 4)
            if abs(ours - theirs) > 0.1 and fisher_z > 2.3:
                found.append(f"the correlation of {table.index[0]} and {name} is {ours:.2f} against {theirs:.2f}")
        about = f"{self.forecast.fit.model.name} disagrees with {years} years of history about {self.index}"
        return (
            [f"{about}, {self.period.name} (model against history): {'; '.join(found)}. Consider the burn figures too."]
            if found
            else []
        )


def _sds_differ(model_sd: float, past_sd: float, years: int) -> bool:
    """Whether they differ by a chi-squared test at 2 %, and by enough to matter."""
    degrees_of_freedom = years - 2
    probability = chdtr(degrees_of_freedom, degrees_of_freedom * (past_sd / model_sd) ** 2)
    return not 0.01 < probability < 0.99 and not 0.8 < model_sd / past_sd < 1.25
