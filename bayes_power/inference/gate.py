"""The convergence gate: whether a fit's draws can be trusted."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import xarray as xr

from bayes_power.support.lists import join_names
from bayes_power.support.wording import option

LEAST_ESS = 400
MOST_DIVERGENT = 0.005
MOST_MISSED = 0.1
MOST_PARETO_K = 0.7
_BIASED_RETRY = (
    "Do not rely on these numbers. The fit appears to come from version 0.1.0's retry with long trajectories, whose "
    "posterior could be wrong although it passed the convergence gate. Fit again."
)


@dataclass(frozen=True)
class Diagnostics:
    """The sampler's convergence diagnostics. `ok` says whether they pass the gate, and `message` says why."""

    r_hat_max: float = 1.0
    ess_min: float = 0.0  # the smaller of bulk and tail
    divergences: int = 0
    draws: int = 0  # in all chains; 0 for a model that is not sampled
    parameters: int = 0
    worst: tuple[str, ...] = ()  # the parameters with the smallest ESS
    missed: float = 0.0  # approximate share of the posterior in modes that no chain visited
    pareto_k: float | None = None  # of the weights, after an update
    weight_ess: float | None = None
    biased_retry: bool = False  # of a fit that version 0.1.0 saved

    @property
    def r_hat_limit(self) -> float:
        return 1.01 if self.parameters <= 50 else 1.03

    @property
    def weights_hold(self) -> bool:
        if self.pareto_k is None or self.weight_ess is None:
            return True
        return self.pareto_k <= MOST_PARETO_K and self.weight_ess >= min(LEAST_ESS, self.draws / 2)

    @property
    def faults(self) -> list[str]:
        if not self.draws:
            return []
        faults = []
        # Each rule is written as "not what must hold", so that NaN fails it.
        if not self.r_hat_max <= self.r_hat_limit:
            faults.append(f"R-hat is {self.r_hat_max:.3f} (at most {self.r_hat_limit})")
        if not self.ess_min >= LEAST_ESS:
            faults.append(f"the smallest ESS is {self.ess_min:.0f} (at least {LEAST_ESS})")
        if not self.divergences <= MOST_DIVERGENT * self.draws:
            faults.append(f"{self.divergences} of {self.draws} draws diverged (at most {MOST_DIVERGENT:.1%})")
        if not self.missed <= MOST_MISSED:
            faults.append(f"no chain visited a second mode with about {self.missed:.0%} of the posterior")
        if not self.weights_hold:
            weights = f"Pareto k {self.pareto_k:.2f}, {self.weight_ess:.0f} effective draws"
            faults.append(f"reweighting cannot follow the new data ({weights})")
        return faults

    @property
    def ok(self) -> bool:
        return not self.faults

    @property
    def just_short(self) -> bool:
        """Whether the gate was missed so narrowly that a retry with more draws and smaller steps may pass."""
        # Long chains that agree but have a small ESS met a ridge or a far tail, which a retry handles.
        enough_draws = self.ess_min >= 40 or self.draws >= 2000
        chains_nearly_agree = self.r_hat_max <= 1.1
        few_diverged = self.divergences <= 0.1 * self.draws
        return not self.ok and enough_draws and chains_nearly_agree and few_diverged and self.missed <= MOST_MISSED

    @property
    def message(self) -> str:
        if self.ok:
            return "The fit passed the convergence gate." if self.draws else "The model has nothing to sample."
        faults = "; ".join(self.faults)
        if not self.weights_hold:
            return f"The update failed the convergence gate: {faults}. Allow a refit with {option('refit', 'auto')}."
        return (
            f"The fit failed the convergence gate: {faults}. Worst parameters: {join_names(self.worst)}. "
            f"Try more {option('draws')} on four chains, a calmer period with {option('since')}, or another model."
        )

    @property
    def warnings(self) -> list[str]:
        """The warnings that every result from these draws must show."""
        failed = [] if self.ok else [f"Do not rely on these numbers. {self.message}"]
        return [*failed, *([_BIASED_RETRY] if self.biased_retry else [])]

    def describe(self) -> dict[str, Any]:
        return {"ok": self.ok, **asdict(self), "faults": self.faults}


def columns(posterior: xr.Dataset) -> dict[str, tuple[str, np.ndarray]]:
    """Each scalar's variable and its (chain, draw) values, by a label such as `effect[wind]`."""
    table = {}
    for name, variable in posterior.items():
        labels = [posterior[dim].values for dim in variable.dims[2:]]
        for index in np.ndindex(variable.shape[2:]):
            inner = ", ".join(str(names[i]) for names, i in zip(labels, index, strict=True))
            table[f"{name}[{inner}]" if index else str(name)] = (str(name), variable.values[:, :, *index])
    return table


def diagnose(posterior: xr.Dataset, statistics: xr.Dataset) -> Diagnostics:
    """Measure the variables of `posterior`, and count the divergences in the sampler's `statistics`."""
    from arviz_stats.base import array_stats  # it takes 1 s to import, and a stored fit does without

    # Entries that are fixed by construction, such as a correlation's diagonal, say nothing about mixing.
    every = {label: x for label, (_, x) in columns(posterior).items()}
    free = {label: x for label, x in every.items() if np.ptp(x) > 1e-12 * np.abs(x).max()} or every
    values = np.array(list(free.values()))
    with np.errstate(all="ignore"):
        r_hat = array_stats.rhat(values)
        bulk_ess = array_stats.ess(values)
        tail_ess = array_stats.ess(values, method="tail", prob=(0.05, 0.95))
        ess = np.minimum(bulk_ess, tail_ess)
    return Diagnostics(
        r_hat_max=float(r_hat.max()),
        ess_min=float(ess.min()),
        divergences=int(statistics["diverging"].sum()),
        draws=values[0].size,
        parameters=len(values),
        worst=tuple(list(free)[i] for i in np.argsort(ess)[:3]),
    )
