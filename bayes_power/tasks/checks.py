"""Checks of the arguments that several tasks share."""

from math import inf

from bayes_power.support.errors import require
from bayes_power.support.wording import option


def check_paths(paths: int) -> None:
    require(100 <= paths <= 200_000, f"{option('paths')} must be 100 to 200,000, got {paths}.")


def check_lot(lot: float) -> None:
    require(0 < lot < inf, f"{option('lot')} must be above 0 MW, got {lot}.")


def check_rate(rate: float) -> None:
    require(
        -0.1 <= rate < 0.5, f"{option('rate')} must be a fraction from -0.1 to below 0.5, such as 0.03, got {rate}."
    )


def check_level_sd(level_sd: float) -> None:
    require(0 <= level_sd <= 1, f"{option('level_sd')} must be a fraction from 0 to 1, such as 0.05, got {level_sd}.")
