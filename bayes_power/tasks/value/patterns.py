"""What the hours of an uncertain volume follow, checked against its profile."""

from typing import cast

import numpy as np
import pandas as pd

from bayes_power.calendars.markets import HOUR, local_days
from bayes_power.data.dataset import Dataset
from bayes_power.data.hours import volumes_at
from bayes_power.data.system import System
from bayes_power.data.variable import Variable
from bayes_power.pricing.profiles import PricedProfile
from bayes_power.pricing.sites import Site
from bayes_power.pricing.volumes import Like, Pattern, has_one_sign, with_measured_hours
from bayes_power.support.errors import require
from bayes_power.support.wording import option

_OPPOSITE = -0.5  # a correlation of the profile's hours with the usual ones


def pattern_of(measured: Variable | None, like: str | None, history: Dataset, energy: pd.Series) -> Pattern | None:
    """The pattern that the volume's hours follow. None if the volume is fixed."""
    if measured:
        pattern: Pattern = _site(measured, history, energy)
    elif like:
        needs_it = f"{option('like', like)} needs the market's {like}. Give it with {option('system')}."
        require(like in history.system_names, needs_it)
        pattern = Like(like)
    else:
        return None
    require(
        has_one_sign(energy) or not pattern.has_one_sign,
        "The profile is a net position with both signs, but the volume that it would follow has only one sign. Value "
        f"each leg separately, or give the net position's own history as {option('past_volume')}.",
    )
    return pattern


def _site(measured: Variable, history: Dataset, energy: pd.Series) -> Site:
    site = Site.learnt(measured.values, history)
    if not site.has_one_sign and energy.nunique() > 1:
        correlation = np.corrcoef(energy, site.usual_at(energy.index))[0, 1]
        opposite = f"The past volume is high when the profile is low (correlation {correlation:.2f})."
        require(not correlation < _OPPOSITE, f"{opposite} Give both with the same sign for what is bought.")
    return site


def as_it_was_delivered(
    delivered: PricedProfile, pattern: Pattern, measured: Variable | None, history: Dataset
) -> tuple[PricedProfile, list[str]]:
    """Spread each month's delivered energy over the measured hours, and warn of days that were not measured."""
    table = delivered.table
    megawatts = measured.values if measured else _of_the_system(cast(Like, pattern).name, history, table.index)
    energy, unmeasured = with_measured_hours(table["mwh"], megawatts, pattern.has_one_sign)
    warning = f"Delivered days that have no measured volume, and so keep the profile's own hours: {unmeasured}."
    return PricedProfile.of(energy, table["price"], delivered.market), [warning] if unmeasured else []


def _of_the_system(name: str, history: Dataset, times: pd.DatetimeIndex) -> pd.Series:
    days = local_days(times).unique()
    hours = history.market.intervals(days[0], days[-1], HOUR).as_unit("ns")
    return pd.Series(volumes_at(hours, cast(System, history.system).hours(name, days)[None])[0], hours)
