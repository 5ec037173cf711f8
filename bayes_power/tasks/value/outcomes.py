"""The payoffs of a profile, its options and its futures on each path."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayes_power.calendars.markets import HOUR
from bayes_power.data.paths import Paths
from bayes_power.inference.blocks import in_blocks
from bayes_power.inference.fit import Fit
from bayes_power.inference.shift import Shift
from bayes_power.modelling.traits import Traits
from bayes_power.pricing.hedging import best_lots
from bayes_power.pricing.instruments import cashflow_table
from bayes_power.pricing.power import PowerFuture, Profile, energy_at
from bayes_power.pricing.volumes import UncertainVolume


class Outcomes(NamedTuple):
    """Each table but `expected` has a row for each path."""

    payoffs: pd.DataFrame  # "spot", and any "cap" and "floor"
    futures: pd.DataFrame  # of one MW of each
    noise: pd.DataFrame  # the part of each payoff that moves its mean from run to run
    totals: pd.DataFrame  # the `mwh`, the `base` price, and the `cheap_hours` with their `cheap_mwh`
    expected: pd.DataFrame  # for each interval, the mean `mwh` and `price`, and the mean money `at_spot` and `paid`
    shift: Shift | None  # that made the paths reprice the curve

    @classmethod
    def pooled(cls, blocks: Sequence["Outcomes"]) -> "Outcomes":
        paths = sum(len(block.totals) for block in blocks)
        shifts = [block.shift for block in blocks if block.shift]
        return cls(
            payoffs=pd.concat([block.payoffs for block in blocks], ignore_index=True),
            futures=pd.concat([block.futures for block in blocks], ignore_index=True),
            noise=pd.concat([block.noise for block in blocks], ignore_index=True),
            totals=pd.concat([block.totals for block in blocks], ignore_index=True),
            expected=sum(block.expected * len(block.totals) for block in blocks) / paths,
            shift=Shift.pooled(shifts),
        )


class ProfilePosition(NamedTuple):
    """A profile with its options, the futures that can hedge it, and any uncertainty of its volume."""

    payoffs: Mapping[str, Profile]
    futures: Sequence[PowerFuture]
    volume: UncertainVolume | None  # None if it is the profile's own
    cheap_below: float

    def outcomes(self, fit: Fit, horizon: int, paths: int, seed: int) -> Outcomes:
        return Outcomes.pooled(in_blocks(partial(self._on_a_block, fit, horizon), paths, horizon, seed))

    def _on_a_block(self, fit: Fit, horizon: int, size: int, seed: int) -> Outcomes:
        block = fit.forecast(horizon, seed=seed, paths=size)
        rng = np.random.default_rng([seed, 3])
        paths = block.as_paths()
        traits = block.fit.model.traits
        spot = self.payoffs["spot"]
        prices = paths.ahead(paths.history.lead)
        mwh = self.volume.mwh(paths, rng) if self.volume else np.broadcast_to(spot.volumes(paths), prices.shape)
        payoffs = pd.DataFrame({name: one.cashflows(paths, mwh) for name, one in self.payoffs.items()})
        futures = cashflow_table(self.futures, paths)
        noise = payoffs - self._fixed_by_the_curve(payoffs, futures, paths, traits)

        inside = paths.times.isin(energy_at(spot.energy, paths.step).index)
        prices, mwh = prices[:, inside], mwh[:, inside]
        is_cheap = prices < self.cheap_below
        totals = {
            "mwh": mwh.sum(axis=1),
            "base": prices.mean(axis=1),
            "cheap_hours": is_cheap.sum(axis=1) * (paths.step / HOUR),
            "cheap_mwh": (mwh * is_cheap).sum(axis=1),
        }
        by_interval = {"mwh": mwh, "price": prices, "at_spot": mwh * prices, "paid": mwh * spot.per_mwh(prices)}
        expected = pd.DataFrame({name: x.mean(axis=0) for name, x in by_interval.items()}, paths.times[inside])
        return Outcomes(payoffs, futures, noise - noise.mean(), pd.DataFrame(totals), expected, block.shift)

    def _fixed_by_the_curve(
        self, payoffs: pd.DataFrame, futures: pd.DataFrame, paths: Paths, traits: Traits
    ) -> pd.DataFrame:
        """The part of each payoff whose mean is known, which makes it a control variate."""
        if not traits.reprices_curve:
            return 0 * payoffs
        if self.volume or traits.has_own_shape:
            return payoffs.apply(lambda payoff: -futures @ best_lots(payoff.to_numpy(), futures.to_numpy()))
        return pd.DataFrame({name: one.linear_part(paths) for name, one in self.payoffs.items()})
