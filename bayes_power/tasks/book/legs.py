"""A leg is one unit of what a trade holds. Trades with the same leg share its valuation, which saves time."""

from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from bayes_power.calendars.periods import Period
from bayes_power.pricing.contracts import Contract
from bayes_power.pricing.profiles import PricedProfile
from bayes_power.pricing.quantos import Quanto
from bayes_power.pricing.volumes import UncertainVolume
from bayes_power.pricing.weather import Underlying
from bayes_power.tasks.battery.asset import Battery


@dataclass(frozen=True)
class Delivery:
    """One MW at spot prices."""

    period: Period


@dataclass(frozen=True)
class Option:
    """European, on one MW of a future. If it expires in the money, it becomes that future at the strike."""

    period: Period
    sign: int  # 1 for a call, and -1 for a put
    strike: float
    expiry: pd.Timestamp


@dataclass(frozen=True, eq=False)
class ProfileLeg:
    """A profile at spot prices. Its fixed `price` matters to the risk where the volume is uncertain."""

    period: Period
    delivered: PricedProfile | None
    energy: pd.Series  # MWh in each interval that is still open
    uncertain: UncertainVolume | None
    price: float
    seed: int  # the same for the same volumes, so that a purchase and a sale of them cancel


@dataclass(frozen=True)
class Storage:
    period: Period
    battery: Battery


@dataclass(frozen=True)
class Weather:
    """One lot on a temperature index. A quanto also pays on the period's mean price."""

    period: Period
    underlying: Underlying
    terms: Contract | Quanto


type HourlyLeg = ProfileLeg | Storage
type Leg = Delivery | Option | HourlyLeg | Weather


class Trade(NamedTuple):
    id: str
    line: int
    kind: str
    leg: Leg
    amount: float  # of the leg, and negative if sold
    price: float  # paid on delivery for each MWh of the leg
    premium: float  # for one unit. It counts in the profit, and not in the value
    terms: str  # the same from one day's book to the next, unless the trade was changed


def needs_prices(leg: Leg) -> bool:
    return not isinstance(leg, Weather) or isinstance(leg.terms, Quanto)
