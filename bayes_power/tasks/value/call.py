"""`value`: from a profile and a curve to its value, risk and hedge."""

from collections.abc import Iterator
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np
import pandas as pd

from bayes_power.calendars.markets import DAY, HOUR, Market, local_days
from bayes_power.calendars.periods import DayLike
from bayes_power.data.energy import to_mwh
from bayes_power.data.hours import at_step
from bayes_power.data.timeline import is_daily, step_of
from bayes_power.families.catalogue import CURVE_DEFAULT, ModelLike, resolve_model
from bayes_power.inference.fit import Fit, resolve_seed
from bayes_power.inference.fitting import fit_or_update, on_one_market
from bayes_power.inference.forecast import check_size
from bayes_power.inference.options import Sampling
from bayes_power.readers.datasets import read_dataset
from bayes_power.readers.reading import Source, read
from bayes_power.support import progress
from bayes_power.support.errors import InputError, require, unknown
from bayes_power.support.lists import join_names
from bayes_power.tasks.curve.result import Curve
from bayes_power.tasks.value.capture import capture_bias, last_year
from bayes_power.tasks.value.result import HEDGE_PERIODS, Valuation, energy_at, hedge_contracts, settle

_BLOCK = 500  # paths


def value(
    profile: Source,
    curve: Source | Curve,
    history: Source,
    *,
    profile_unit: str | None = None,
    generation: bool = False,
    hedge_by: str = "month",
    hedge: str = "value",
    lot: float = 1.0,
    cap: float | None = None,
    floor: float | None = None,
    no_pay_below: float | None = None,
    past_volume: Source | None = None,
    model: ModelLike | Fit | None = None,
    market: str | Path | Market | None = None,
    since: DayLike | None = None,
    as_of: DayLike | None = None,
    seed: int | None = None,
    draws: int = 1000,
    chains: int = 4,
    paths: int = 2000,
    allow_unconverged: bool = False,
) -> Valuation:
    """The value of an hourly or 15-minute profile on a curve, its risk at spot, and its base and peak hedge.

    Parameters
    ----------
    profile_unit
        "MW", or "MWh" for each interval, where the column does not say.
    generation
        The profile is sold, not bought.
    hedge_by, hedge
        "month", "quarter" or "year"; "value" for value-neutral, or "variance" for the least.
    lot
        The smallest amount that can be traded, in MW. The hedge is rounded to whole lots.
    cap, floor, no_pay_below
        Value options on each interval's price; leave out the intervals below a price.
    past_volume
        Last year's measured volumes, for the backtest of the price per MWh.
    """
    if hedge_by not in HEDGE_PERIODS:
        raise unknown("period of a hedge", hedge_by, HEDGE_PERIODS)
    require(hedge in ("value", "variance"), f"hedge must be 'value' or 'variance', got {hedge!r}.")
    require(100 <= paths <= 200_000, f"paths must be 100 to 200,000, got {paths}.")
    require(0 < lot < np.inf, f"lot must be above 0 MW, got {lot}.")
    sampling = Sampling(draws, chains, allow_unconverged)
    model, market = on_one_market(model, market)
    if isinstance(curve, Curve) and not _has_market(history):
        market = market or curve.history.market
    past = read(history, market=market, since=since, as_of=as_of)
    rules = past.attrs["market"]
    prices, volumes = (
        read(curve.values if isinstance(curve, Curve) else curve, market=rules),
        read(profile, market=rules),
    )
    require(not any(map(is_daily, (past, prices, volumes))), "The profile, curve and history must be hourly or finer.")
    energy = to_mwh(
        volumes.loc[volumes.first_valid_index() : volumes.last_valid_index()], profile_unit, "--profile-unit"
    )
    _check_covered(energy, prices)
    first, last = local_days(energy.index[[0, -1]])
    energy = energy.reindex(
        rules.intervals(first, last, step_of(energy)).as_unit("ns"), fill_value=0
    )  # as contracts run
    _check_covered(energy, prices)
    data = read_dataset(past, drivers={"curve": prices})
    chosen = resolve_model(model, data)
    early = f"The profile starts on {first.date()}, but prices are set up to {data.last.date()}"
    require(first > data.last, f"{early}. Cut the profile, or use --as-of.")
    require(chosen.by_hour, f"{chosen.name} gives no hourly paths. Use {CURVE_DEFAULT}.")
    horizon, seed = (last - data.last).days, resolve_seed(seed)
    check_size(chosen, chosen.view(data), horizon, _BLOCK)
    measured = None if past_volume is None else at_step(read(past_volume, market=rules), HOUR)
    start, end = last_year(data)
    covered = measured is None or measured[str(start.date()) : str((end - DAY).date())].count() > 8000
    require(
        covered, f"--past-volume must cover {start.date()} to {(end - DAY).date()}, the history's last twelve months."
    )

    if isinstance(model, Fit):  # an update ignores `draws` and `chains`, so its check of last year does too
        whole_history, for_check = model.joined(data), Sampling(allow_unconverged=allow_unconverged)
    else:
        whole_history, for_check = chosen.view(data), sampling
    # Before the long fit, so that a shape that fails its gate costs little.
    capture = capture_bias(whole_history, energy_at(energy, HOUR), measured, seed, for_check)
    fit = fit_or_update(model, chosen, data, seed=seed, **asdict(sampling))
    contracts = hedge_contracts(first, last, hedge_by, rules)
    outcomes = settle(energy, _blocks(fit, horizon, paths, seed), contracts, fit, no_pay_below, cap, floor)
    fit = replace(fit, data=fit.data.noting(checksums=volumes.attrs["checksums"]))
    unchecked = [f"No published backtest looks beyond day {chosen.checked_horizon}; this runs to day {horizon}."]
    notes = [*energy.attrs["notes"], *fit.notes, *(unchecked if horizon > chosen.checked_horizon else [])]
    curve_warnings = curve.warnings if isinstance(curve, Curve) else []
    return Valuation(
        energy=energy,
        curve=prices,
        fit=fit,
        generation=generation,
        contracts=contracts,
        outcomes=outcomes.payoffs,
        noise=outcomes.noise,
        least_variance=hedge == "variance",
        lot=lot,
        no_pay_below=no_pay_below,
        bias=capture.figures,
        notes=notes,
        input_warnings=[*curve_warnings, *capture.warnings],
    )


def _has_market(source: Source) -> bool:
    """Whether it has been read already, on a market."""
    return "market" in getattr(source, "attrs", {})


def _check_covered(energy: pd.Series, prices: pd.Series) -> None:
    gaps = join_names(local_days(energy.index[energy.isna()]).unique().date, 3)
    require(energy.notna().all(), f"The profile has gaps on {gaps}. Write 0 where there is no energy.")
    require(energy.sum() > 0, "The profile's energy must be positive. For generation, add --generation.")
    whole = energy.index[0].minute == 0 and len(energy) % (HOUR // (energy.index[1] - energy.index[0])) == 0
    require(whole, "The profile must start and end on a whole hour. Times are the starts of intervals.")
    hours = energy_at(energy, HOUR).index
    if len(days := local_days(hours[at_step(prices, HOUR).reindex(hours).isna()])):
        raise InputError(
            f"The profile runs past the curve: it has no price from {days[0].date()} to {days[-1].date()}."
        )


def _blocks(fit: Fit, horizon: int, paths: int, seed: int) -> Iterator[tuple[pd.DatetimeIndex, np.ndarray]]:
    sizes = [len(block) for block in np.array_split(np.arange(paths), -(-paths // _BLOCK))]
    with progress.task("Simulating", len(sizes)) as show:
        for i, (size, own) in enumerate(
            zip(sizes, np.random.SeedSequence(seed).generate_state(len(sizes)), strict=True)
        ):
            forecast = fit.forecast(horizon, seed=int(own), paths=size)
            yield forecast.times, forecast.paths.values[..., 0]
            show(i + 1)
