"""The figures of an uncertain amount of money, from its draws, with their Monte Carlo errors."""

from collections.abc import Callable

import numpy as np
import pandas as pd

TAIL = 0.05
_MOST_IN_THE_EXTREMES = 0.3  # beyond this share of the variance, a few draws decide the sd
CURVE_SHIFTS = {f"The curve {'up' if x > 0 else 'down'} {abs(x)} %": x / 100 for x in (-50, -20, 20, 50)}
_RESAMPLES = 200

type Measure = Callable[[np.ndarray], dict[str, float]]


def shortfall(profit: np.ndarray) -> float:
    """The mean loss in the worst 5 % of the draws."""
    return float(-np.sort(profit)[: _draws_in_the_tail(profit)].mean())


def _draws_in_the_tail(profit: np.ndarray) -> int:
    return max(1, round(TAIL * len(profit)))


def risk_figures(profit: np.ndarray) -> dict[str, float]:
    """The mean, standard deviation, 95 % value at risk and expected shortfall. The last two give losses as positive."""
    var = -float(np.quantile(profit, TAIL))
    return {"mean": float(profit.mean()), "sd": float(profit.std(ddof=1)), "var_95": var, "es_95": shortfall(profit)}


def tail_figures(profit: np.ndarray) -> dict[str, float]:
    """`risk_figures`, with the 99 % value at risk too."""
    return risk_figures(profit) | {"var_99": -float(np.quantile(profit, 0.01))}


def risk_shares(parts: np.ndarray, total: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each part's contribution to the 95 % value at risk and expected shortfall, by Euler's allocation.

    `parts` has the profits as (part, draw).

    A share of the shortfall is the part's mean loss in the worst draws of the `total`. A share of the value at risk is
    its loss where the total is at that quantile, from a straight line through the draws that lie nearest.
    """
    ranked = np.argsort(total, kind="stable")
    count = _draws_in_the_tail(total)
    near = ranked[count // 2 : count + count // 2 + 1]
    gaps = total[near] - total[near].mean()
    weights = 1 / len(near) + gaps * (np.quantile(total, TAIL) - total[near].mean()) / (gaps @ gaps or 1)
    return -parts[:, near] @ weights, -parts[:, ranked[:count]].mean(axis=1)


def value_figures(payoff: np.ndarray) -> dict[str, float]:
    """The fair value, not discounted, with its Monte Carlo error and the payoff's spread."""
    sd = payoff.std(ddof=1)
    low, middle, high = np.percentile(payoff, [5, 50, 95])
    figures = {"value": payoff.mean(), "mc_error": sd / np.sqrt(len(payoff)), "sd": sd}
    return figures | {"q05": low, "q50": middle, "q95": high}


def likely_range(draws: np.ndarray) -> dict[str, float]:
    """For a volume, q10 is what lenders call P90: nine years in ten have more."""
    low, middle, high = np.percentile(draws, [10, 50, 90])
    return {"mean": float(draws.mean()), "q10": float(low), "q50": float(middle), "q90": float(high)}


def risk_errors(profit: np.ndarray, measure: Measure = risk_figures) -> dict[str, float]:
    """The Monte Carlo standard errors of `risk_figures`, by the bootstrap.

    Profit is measured against the draws' own mean, so each resample is moved to that mean too.
    """
    rng, figures = np.random.default_rng(0), []
    for _ in range(_RESAMPLES):
        resample = rng.choice(profit, len(profit))
        figures.append(measure(resample - resample.mean()))
    return pd.DataFrame(figures).drop(columns="mean").std().add_suffix("_error").to_dict()


def risk_table(profits: pd.DataFrame, measure: Measure = risk_figures) -> pd.DataFrame:
    """A row for each column of draws: its risk figures, then their errors."""
    rows = {name: measure(x.to_numpy()) | risk_errors(x.to_numpy(), measure) for name, x in profits.items()}
    return pd.DataFrame.from_dict(rows, orient="index")


def variance_in_the_extremes(draws: np.ndarray) -> float:
    """The share of the variance that the most extreme 0.1 % of the draws carry."""
    squares = np.sort((draws - draws.mean()) ** 2)
    return float(squares[-1 - len(squares) // 1000 :].sum() / squares.sum()) if squares.any() else 0.0


def unsteady_sd_warnings(draws: np.ndarray, of_what: str, advice: str) -> list[str]:
    """A warning if a few of the draws decide their standard deviation."""
    share = variance_in_the_extremes(draws)
    if share <= _MOST_IN_THE_EXTREMES:
        return []
    return [
        f"The most extreme 0.1 % of the paths account for {100 * share:.0f} % of the variance of {of_what}, so its "
        f"standard deviation changes from run to run. {advice}"
    ]
