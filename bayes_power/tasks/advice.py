"""Notes and warnings that several tasks give in the same words."""

from bayes_power.support.wording import option


def smaller_lot_advice(lot: float) -> str:
    """The end of the warning that rounding to whole lots loses much of a hedge."""
    return f"One lot is {lot:g} MW. If you can trade smaller lots, set {option('lot')}."


def beyond_the_backtests(checked_horizon: int, horizon: int) -> str:
    return f"The model's published backtests reach {checked_horizon} days ahead, but this result needs {horizon}."
