"""Refuse data that a model cannot take, before anything compiles."""

import numpy as np

from bayes_power.data.dataset import Dataset, driver_name
from bayes_power.modelling.contract import Arrays, Specification
from bayes_power.modelling.drivers import without_drivers
from bayes_power.support.errors import require
from bayes_power.support.lists import join_names
from bayes_power.support.wording import option


class Checks(Specification):
    """The checks that follow from a model's `needs`. A model with more of its own extends these methods."""

    def check_values(self, data: Dataset) -> None:
        """Refuse values that the model cannot take, in a fit or an update."""
        _check_series(self, data)
        _check_roles(self, data)
        no_system = f"{self.name} takes no {option('system')}. Use {option('model', 'residual-load')}."
        require(self.needs.system or not data.system, no_system)

    def check(self, data: Dataset) -> None:
        """Refuse data that cannot be fitted."""
        self.check_values(data)
        require(self.needs.drivers != "refused" or data.drivers.empty, f"{self.name} takes no drivers. Leave them out.")
        needed = without_drivers(data) if self.needs.drivers == "optional" else data
        _check_length(self, needed)
        _check_variation(self, needed)

    def check_density(self, draws: Arrays, constants: Arrays, inputs: Arrays) -> None:
        """Refuse a custom model whose density, at any of these draws, is not that of a probability distribution."""


def _check_series(model: Specification, data: Dataset) -> None:
    fewest, most = model.needs.series
    given = len(data.values.columns)
    require(
        most >= 24 or not data.by_hour,  # a daily model that takes 24 series takes hours too
        f"{model.name} models days, so it cannot be compared with a model of hours. Add {option('daily', 'base')}.",
    )
    require(
        len(model.needs.roles) > 1 or not data.is_mixed,
        f"{model.name} cannot model {join_names(data.names)} together. Use price-weather or lunina.",
    )
    wanted = f"{fewest} to {most}" if fewest < most else fewest
    advice = f" If they are temperatures, add {option('unit', 'C')}." if data.unit_assumed and given > most else ""
    require(fewest <= given <= most, f"{model.name} takes {wanted} series, got {given}.{advice}")


def _check_roles(model: Specification, data: Dataset) -> None:
    wanted = " and ".join(f"{role}s" for role in model.needs.roles)
    given = join_names(map(repr, data.names))
    require(not model.needs.missing_roles(data), f"{model.name} models {wanted}, but {given} is in {data.unit}.")


def _check_length(model: Specification, data: Dataset) -> None:
    least, usable = model.needs.least_days, int(model.scored(data).sum())
    what = "data" if len(data.names) == 1 else "overlap"
    values = "a value" if len(data.names) == 1 else "a value for every series"
    drivers = f" and every driver ({join_names(data.driver_names)})" if data.driver_names else ""
    require(
        usable >= least,
        f"Too little {what}: {model.name} needs {least} days that have {values}{drivers} and follow "
        f"days that do. {data.days[0].date()} to {data.last.date()} has {usable}. Give a longer series.",
    )


def _check_variation(model: Specification, data: Dataset) -> None:
    seen = model.seen(data)
    for name, values in data.values[seen].items():
        _require_varying(name, values.to_numpy())
    drivers = data.driver_values(model.drivers)[seen]
    for name in data.driver_names:
        its_columns = [column for column in drivers if driver_name(column) == name]
        _require_varying(name, drivers[its_columns].to_numpy().ravel())


def _require_varying(name: str, values: np.ndarray) -> None:
    varies = np.ptp(values) > 1e-9 * np.abs(values).max()
    require(varies, f"{name!r} is constant at {values[0]:g}, so there is nothing to learn from it.")
