"""What a model is, apart from how it is estimated.

A model is a `Specification`. With a `filter` it is also a `Likelihood`, and with `simulate` a `Simulator`. Nearly all
are both. It may also add to its input checks (`checks.py`) and to what a report says about it (`notes.py`).
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, Protocol, runtime_checkable

import numpy as np
import pandas as pd

from bayes_power.data.dataset import Dataset
from bayes_power.engine.graphs import Arrays
from bayes_power.engine.scan import Named, Values
from bayes_power.engine.tape import Tensor
from bayes_power.modelling.one_step import Mixture, OneStep
from bayes_power.modelling.priors import Parameter, with_defaults
from bayes_power.modelling.scored import after_their_lags, seen_days
from bayes_power.modelling.settings import Settings
from bayes_power.modelling.traits import Needs, Traits

type Simulated = dict[Any, np.ndarray]  # "values" as (draw, time, series), and further paths by their `Signal`


class Filtered(NamedTuple):
    """The results of a model's filter. Every tensor has time as its first axis."""

    log_density: Tensor  # log p(y[t] | y[:t]) in the data's units; read on scored days only
    state: Named  # what `simulate` needs to go on from the end of day t
    signals: Mapping[Any, Tensor]  # series worth showing, each by its `Signal` or a plain name
    residual: Tensor = None  # the standardised error, for a model that ties several of these together
    mixture: Named | None = None  # the components of each day's density, for `check_density`
    one_step: Named | None = None  # what `one_step_distribution` needs. Without it, each day is simulated


class Start(NamedTuple):
    """Where a simulation starts."""

    parameters: Arrays  # draws on the first axis; the prepared constants have length one there
    state: Arrays  # draws on the first axis
    history: Dataset


@runtime_checkable
class Likelihood(Protocol):
    def filter(self, parameters: Named, inputs: Named) -> Filtered:
        """On tensors. `parameters` includes the prepared constants."""


@runtime_checkable
class Simulator(Protocol):
    def simulate(self, start: Start, inputs: Arrays, size: int, rng: np.random.Generator) -> Simulated:
        """`size` paths over the days of `inputs`."""


@dataclass(frozen=True, kw_only=True)
class Specification(Settings, ABC):
    """A model must list its `parameters`. The rest has defaults, which suit one daily series."""

    quantity: ClassVar[str] = "price"  # the name of the observed variable
    traits: ClassVar[Traits] = Traits()

    def __post_init__(self) -> None:
        object.__setattr__(self, "priors", with_defaults(self.priors, self.parameters()))
        super().__post_init__()

    @abstractmethod
    def parameters(self) -> list[Parameter]: ...

    @property
    def needs(self) -> Needs:
        return Needs()

    @property
    def lags(self) -> tuple[int, ...]:
        """The earlier days that must have a value for a day to be scored."""
        return (1,)

    def view(self, data: Dataset) -> Dataset:
        """The data as this model reads them, such as by day or by hour."""
        return data.daily()

    def coords(self, data: Dataset) -> dict[str, list[Any]]:
        """The labels of the parameters' dims."""
        return {"series": list(data.values.columns), "driver": data.driver_names}

    def parameters_for(self, data: Dataset) -> list[Parameter]:
        """The parameters that apply to these data. Without drivers, for example, there are no driver effects."""
        coords = self.coords(data)
        return [parameter for parameter in self.parameters() if all(coords[dim] for dim in parameter.dims)]

    def seen(self, data: Dataset) -> np.ndarray:
        """Which days have every value that the model reads."""
        return seen_days(data, self.needs, self.drivers)

    def scored(self, data: Dataset) -> np.ndarray:
        """Which days have a term in the likelihood."""
        return after_their_lags(self.seen(data), self.lags)

    def prepare(self, data: Dataset) -> Arrays:
        """Constants taken from the training data, such as a scale. They are saved with the fit."""
        return {}

    def inputs(self, data: Dataset, constants: Arrays) -> Arrays:
        """Arrays with a row for each day. No row may depend on later values."""
        # Gaps hold 1, which every transform accepts. `seen` and `scored` keep it out of all results.
        values = data.values.fillna(1.0).to_numpy(float)
        return {"values": values, "seen": self.seen(data) * 1.0, "scored": self.scored(data) * 1.0}

    def inputs_ahead(self, history: Dataset, horizon: int, constants: Arrays) -> Arrays:
        """The inputs of `simulate`."""
        return {name: x[-horizon:] for name, x in self.inputs(history.extended(horizon), constants).items()}

    def split_of_hours(self, history: Dataset, horizon: int) -> Any:
        """What divides simulated hours into quarter-hours, if the model has its own way. See `inference.intervals`."""
        return None

    def one_step_distribution(self, found: Values, v: Values) -> OneStep:
        """Each observation's distribution at one draw, from what the filter `found` in its `one_step`.

        `v` has the parameters, constants and inputs. The arrays of both have a row for each scored day.
        """
        return Mixture(found.means, found.sds)

    def bounds(self, history: Dataset, days: pd.DatetimeIndex) -> tuple[Any, Any]:
        """Limits for simulated values, which broadcast to (time, series)."""
        return -np.inf, np.inf
