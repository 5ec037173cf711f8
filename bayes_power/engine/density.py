"""A `pm.Model` on one flat vector of unbounded parameters, and what an engine must do with it."""

from abc import ABC, abstractmethod
from math import prod
from typing import ClassVar

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
import xarray as xr
from pytensor.graph.replace import graph_replace, vectorize_graph

from bayes_power.engine.graphs import Arrays, Hoisted, interpreted
from bayes_power.engine.modes import LogDensity, Mode, find_peak
from bayes_power.engine.starts import prior_centres
from bayes_power.engine.tape import Tensor
from bayes_power.engine.tuning import Run

# What either engine records for each draw, with the types that fits store.
STATISTICS = {
    "diverging": "bool",
    "energy": "float64",
    "logp": "float64",
    "n_steps": "uint64",
    "step_size": "float64",
    "depth": "uint64",
}


class FlatModel(ABC):
    """A point holds the model's free variables one after another. `data` is the content of each `pm.Data`."""

    def __init__(self, model: pm.Model) -> None:
        self.model = model
        self.size = sum(prod(value.type.shape) for value in model.value_vars)
        self.point = pt.vector("flat", shape=(self.size,))
        self.prior_centre = np.concatenate([np.ravel(x) for x in prior_centres(model)])
        self._pieces = _pieces(self.point, model)
        self._data = {variable.name: variable for variable in model.data_vars}

        named = [*model.free_RVs, *model.deterministics]
        self.dims = {x.name: list(model.named_vars_to_dims.get(x.name, ())) for x in named}
        points = pt.matrix(shape=(None, self.size))
        at_one_point = graph_replace(model.replace_rvs_by_values(named), self._pieces)
        self._named = Hoisted(vectorize_graph(at_one_point, {self.point: points}), [points], self._data)
        self._constrain = interpreted([points, *self._named.inputs], self._named.outputs)

    @abstractmethod
    def on(self, data: Arrays) -> LogDensity:
        """The function from a point to its log-density and gradient."""

    def constrain(self, points: np.ndarray, data: Arrays) -> Arrays:
        """Each variable's values at these rows of points."""
        return dict(zip(self.dims, self._constrain(points, *self._named.values(data)), strict=True))

    def most_probable(self, data: Arrays) -> Arrays:
        """Each variable's values, as one draw, at the mode that is reached from the centre of the priors."""
        return self.constrain(find_peak(self.on(data), self.prior_centre)[None], data)

    def log_density_graph(self) -> Hoisted:
        return Hoisted(graph_replace([self.model.logp()], self._pieces), [self.point], self._data)


class InterpretedModel(FlatModel):
    """Compiles nothing. For finding the mode of a small model without recursions."""

    def __init__(self, model: pm.Model) -> None:
        super().__init__(model)
        self._graph = self.log_density_graph()
        (value,) = self._graph.outputs
        self._function = interpreted([self.point, *self._graph.inputs], [value, pytensor.grad(value, self.point)])

    def on(self, data: Arrays) -> LogDensity:
        arrays = self._graph.values(data)

        def log_density(point: np.ndarray) -> tuple[float, np.ndarray]:
            with np.errstate(all="ignore"):  # a search steps back from where the density is not finite
                value, gradient = self._function(point, *arrays)
            return float(value), gradient

        return log_density


class Density(FlatModel):
    """A model that an engine has compiled, and can sample."""

    takes_any_data: ClassVar[bool]  # or only data of the lengths that the model was built with
    limits_depth: ClassVar[bool] = False  # whether its sampler follows the depths of a `Tuning`

    @abstractmethod
    def draw(self, data: Arrays, around: Mode, run: Run, rng: np.random.Generator) -> tuple[np.ndarray, xr.Dataset]:
        """Run NUTS, with starts and a mass matrix from the normal approximation `around`.

        Gives a point for each draw, with the chains one after another, and the `STATISTICS` by chain and draw.
        """


def _pieces(point: Tensor, model: pm.Model) -> dict[Tensor, Tensor]:
    """The part of the point that stands for each of the model's value variables."""
    pieces = {}
    start = 0
    for value in model.value_vars:
        shape = value.type.shape
        pieces[value] = point[start : start + prod(shape)].reshape(shape) if shape else point[start]
        start += prod(shape)
    return pieces
