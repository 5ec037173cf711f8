"""The pymc engine: `pm.sample` with PyMC's own NUTS. It needs neither nutpie nor any private name."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pymc as pm
import xarray as xr

from bayes_power.engine.density import STATISTICS, Density
from bayes_power.engine.graphs import Arrays
from bayes_power.engine.modes import LogDensity, Mode
from bayes_power.engine.tuning import Run
from bayes_power.support import progress
from bayes_power.support.threads import pytensor_lock


class PymcDensity(Density):
    """Its chains run one after another, because PyMC runs them side by side in processes, which a worker may lack."""

    takes_any_data = False

    def __init__(self, model: pm.Model) -> None:
        super().__init__(model)
        self._function = model.logp_dlogp_function(ravel_inputs=True)

    def on(self, data: Arrays) -> LogDensity:
        pm.set_data(data, model=self.model)

        @pytensor_lock()
        def log_density(point: np.ndarray) -> tuple[float, np.ndarray]:
            value, gradient = self._function(point)
            return float(value), gradient

        return log_density

    @pytensor_lock()
    def draw(self, data: Arrays, around: Mode, run: Run, rng: np.random.Generator) -> tuple[np.ndarray, xr.Dataset]:
        log_density = self.on(data)
        starts = self.constrain(np.array([_start(log_density, around, rng) for _ in range(run.chains)]), data)
        free = [variable.name for variable in self.model.free_RVs]
        step = pm.NUTS(
            model=self.model,
            logp_dlogp_func=self._function,
            scaling=around.root @ around.root.T,
            is_cov=True,
            target_accept=run.tuning.target_accept,
        )
        with progress.task("Sampling", total=run.steps) as show:
            counter = _StepCounter(run, show)
            try:
                trace = pm.sample(
                    run.draws,
                    tune=run.tuning.warm_up,
                    chains=run.chains,
                    cores=1,
                    blas_cores=None,
                    model=self.model,
                    step=step,
                    nuts_sampler="pymc",
                    initvals=[{name: starts[name][chain] for name in free} for chain in range(run.chains)],
                    random_seed=int(rng.integers(2**63)),
                    callback=counter,
                    quiet=True,
                    compute_convergence_checks=False,
                    idata_kwargs={"include_transformed": True},
                )
                counter.require_done(run.steps)
            except _Interrupted:
                raise KeyboardInterrupt from None
        values = [trace.posterior[value.name].values for value in self.model.value_vars]
        points = np.hstack([x.reshape(run.chains * run.draws, -1) for x in values])
        return points, _statistics(trace.sample_stats.to_dataset())


def _start(log_density: LogDensity, around: Mode, rng: np.random.Generator) -> np.ndarray:
    """Up to two standard deviations from the centre along each axis, but nearer if the density is not finite there."""
    offset = around.root @ rng.uniform(-2, 2, len(around.centre))
    for share in (1, 0.5, 0.25, 0.1):
        value, gradient = log_density(around.centre + share * offset)
        if np.isfinite(value) and np.isfinite(gradient).all():
            return around.centre + share * offset
    return around.centre


def _statistics(recorded: xr.Dataset) -> xr.Dataset:
    renamed = recorded.rename(lp="logp", tree_depth="depth")
    return xr.Dataset({name: renamed[name].astype(dtype) for name, dtype in STATISTICS.items()}).drop_attrs()


class _Interrupted(Exception):
    """Carries a Ctrl-C out of `pm.sample`, which would only cut that chain short and go on to the next."""


class _StepCounter:
    """`pm.sample` calls it after each step. It shows progress, and notices a chain that was cut short."""

    def __init__(self, run: Run, show: Callable[[int], None]) -> None:
        self._in_each_chain = run.steps // run.chains
        self._show = show
        self._done = 0

    def __call__(self, trace: Any, draw: Any) -> None:
        self.require_done(draw.chain * self._in_each_chain + draw.draw_idx)
        self._done += 1
        self._show(self._done)

    def require_done(self, steps: int) -> None:
        if self._done < steps:
            raise _Interrupted
