"""The forward curve minus the expected spot price, by block: figure 6 of Paraschiv, Fleten and Schürle (2015)."""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from bayes_power.data.hours import on_the_clock
from bayes_power.families.forward.blocks import BLOCKS
from bayes_power.inference.draws import SampledModel
from bayes_power.modelling.filtering import simulate, take

ALL_HOURS = "all hours"
_DRAWS = 100
_PATHS_OF_A_DRAW = 10
HALF_WIDTH = ndtri(0.95)  # of a 90 % interval, in standard deviations


def curve_less_spot(fit: SampledModel, days: np.ndarray) -> pd.DataFrame:
    """A row for each block and one for all hours, over the fit's days for which `days` is true.

    `mean` is the curve minus the mean of paths simulated around it, and `sd` is its posterior standard deviation.
    `realised` is the curve minus the observed prices, and `realised_error` is its standard error.
    """
    rows = slice(int(np.argmax(days)), None)
    inputs = take(fit.inputs, rows)
    scale = fit.constants["scale"]
    is_counted = days[rows, None] & on_the_clock(fit.data.days[rows], fit.data.market)
    # (hour, block), without the blocks that these days never reach
    members = pd.get_dummies(np.array(BLOCKS)[inputs["by_block"][is_counted]], dtype=float).assign(**{ALL_HOURS: 1.0})
    weights = members / members.sum()

    curve = inputs["quoted"][is_counted] * scale
    paths = _paths_along(fit, rows)[:, is_counted]
    weeks = np.nonzero(is_counted)[0] // 7
    simulated_gaps = curve @ weights.to_numpy() - paths @ weights.to_numpy()  # (path, block)
    expected = _expected(simulated_gaps).set_axis(weights.columns)
    realised = _realised(curve - inputs["values"][is_counted], weights, weeks)
    table = _with_model_error(expected.join(realised))
    return table.loc[[name for name in (*BLOCKS, ALL_HOURS) if name in table.index]].rename_axis("block")


def _paths_along(fit: SampledModel, rows: slice) -> np.ndarray:
    """Simulated (path, day, hour) prices on these rows. The paths cycle through the posterior draws."""
    paths, eve = _DRAWS * _PATHS_OF_A_DRAW, rows.start - 1
    draws, (state,) = fit.starts([eve], paths, fit.seed, most=_DRAWS)
    inputs, rng = take(fit.inputs, rows), fit.generator(fit.seed, eve)
    return simulate(fit.model, draws, fit.constants, state, fit.history_to(eve), inputs, paths, rng)["values"]


def _expected(gaps: np.ndarray) -> pd.DataFrame:
    """The posterior mean and sd of each block's gap, from the (path, block) mean gaps.

    The paths of one posterior draw differ only by simulation noise, so that variance is subtracted.
    """
    by_draw = gaps.reshape(_PATHS_OF_A_DRAW, _DRAWS, -1)
    by_chance = by_draw.var(axis=0, ddof=1).mean(axis=0) / _PATHS_OF_A_DRAW
    between_draws = (by_draw.mean(axis=0).var(axis=0, ddof=1) - by_chance).clip(0)
    sd = np.sqrt(between_draws + by_chance / _DRAWS)  # with the Monte Carlo error of the mean
    return pd.DataFrame({"mean": gaps.mean(axis=0), "sd": sd})


def _realised(gaps: np.ndarray, weights: pd.DataFrame, weeks: np.ndarray) -> pd.DataFrame:
    """Each block's mean gap and its standard error, which is clustered by week because nearby hours share weather."""
    mean = gaps @ weights
    deviations = weights * (gaps[:, None] - mean.to_numpy())
    count = (weights.groupby(weeks).sum() > 0).sum()  # of each block's weeks
    error = np.sqrt((deviations.groupby(weeks).sum() ** 2).sum() * count / (count - 1))
    return pd.DataFrame({"realised": mean, "realised_error": error})


def _with_model_error(table: pd.DataFrame) -> pd.DataFrame:
    """Add a 90 % interval for `mean`, and whether it `agrees` with the realised gap within two standard errors.

    The likelihood does not force the paths' mean to equal the observed mean, so the posterior sd leaves out this bias.
    The squared difference of the two, less its sampling variance, is therefore added to the variance.
    """
    miss = table["mean"] - table["realised"]
    squared_bias = (miss**2 - table["realised_error"] ** 2).clip(lower=0)
    reach = HALF_WIDTH * np.sqrt(table["sd"] ** 2 + squared_bias)
    table = table.assign(q05=table["mean"] - reach, q95=table["mean"] + reach)
    table["agrees"] = miss.abs() <= 2 * table["realised_error"]
    return table[["mean", "sd", "q05", "q95", "realised", "realised_error", "agrees"]]
