"""What the hourly models share: their view of the data, and the link between hours."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtri

from bayes_power.data.dataset import Dataset
from bayes_power.data.variable import Role
from bayes_power.families.spot.prices import PriceModel
from bayes_power.modelling.traits import Needs, Traits
from bayes_power.support.errors import require
from bayes_power.support.wording import option

_SHRINKAGE = 0.001  # of the hours' correlation matrix towards the identity, which keeps it positive definite


@dataclass(frozen=True, kw_only=True)
class HourlyModel(PriceModel):
    """The likelihood treats the 24 clock hours as independent, given the earlier days.

    Simulated paths link the hours of a day with a Gaussian copula.
    """

    traits = Traits(information="the previous days' hours")

    @property
    def needs(self) -> Needs:
        return Needs(roles=(Role.PRICE,), series=(24, 24), by_hour=True)

    def view(self, data: Dataset) -> Dataset:
        require(
            data.intraday is not None and not data.is_temperature,
            f"{self.name} needs one series of hourly or finer prices. Drop {option('daily')}, or use a daily model.",
        )
        return data.hourly(self.drivers)


def link_between(residuals: np.ndarray) -> np.ndarray:
    """A Gaussian copula: the Cholesky factor of the correlation of the (day, hour) residuals' normal scores."""
    ranks = pd.DataFrame(residuals).dropna().rank().to_numpy()
    correlation = np.corrcoef(ndtri(ranks / (len(ranks) + 1)).T)
    return np.linalg.cholesky((1 - _SHRINKAGE) * correlation + _SHRINKAGE * np.eye(24))
