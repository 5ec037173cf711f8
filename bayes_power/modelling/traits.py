"""What a model declares about itself: the data that it needs, and how it may be used."""

from dataclasses import dataclass
from typing import Literal

from bayes_power.data.dataset import Dataset
from bayes_power.data.variable import Role

LONGEST_HORIZON = 3660


@dataclass(frozen=True, kw_only=True)
class Needs:
    """What a model asks of its data."""

    roles: tuple[Role, ...] = ()  # each must be among the series. With none, any one quantity will do
    series: tuple[int, int] = (1, 1)  # the fewest and the most columns
    by_hour: bool = False  # whether it models each hour, and not the day's mean
    least_days: int = 60  # the fewest scored days that a fit needs
    drivers: Literal["needed", "optional", "refused"] = "needed"  # "needed": a day that lacks a given one is left out
    later_drivers: tuple[str, ...] = ()  # drivers that may be given later to a fit that was made without them
    quotes: bool = False  # whether it models futures, and not the spot price
    system: bool = False  # whether it takes a market's load, wind and solar

    @property
    def is_single_series(self) -> bool:
        return self.series[1] == 1

    def missing_roles(self, data: Dataset) -> list[Role]:
        return [role for role in self.roles if role not in data.roles.values()]

    def driver_names(self, data: Dataset) -> list[str]:
        """The drivers without which a day cannot be fitted or forecast."""
        return [] if self.drivers == "optional" else data.driver_names


@dataclass(frozen=True, kw_only=True)
class Traits:
    """What forecasts and comparisons must know about a model. Horizons are in days."""

    information: str = "the previous days"  # what each term of the likelihood is conditional on
    calendar_only: bool = False  # whether the inputs that `simulate` reads are free of past values, and so reusable
    reprices_curve: bool = False  # whether its paths are shifted until their mean is a given forward curve
    has_own_shape: bool = False  # whether its paths keep only the base and peak averages of that curve
    calibrated_on_past_curves: bool = False  # whether a history of quotes gives each past day a curve to be fitted to
    forgets_its_start: bool = False  # whether the filter's states depend less and less on the early days
    most_draws: int | None = None  # the most posterior draws that a forecast's paths use
    usual_horizon: int = 30
    checked_horizon: int = LONGEST_HORIZON  # a forecast beyond it carries a note
    longest_horizon: int = LONGEST_HORIZON
