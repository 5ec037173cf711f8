"""What the figures of a series mean."""

import numpy as np

from bayes_power.reporting.page import long_date
from bayes_power.reporting.tables import cell
from bayes_power.statistics.distribution import moments
from bayes_power.statistics.findings import LEVEL, p_value
from bayes_power.statistics.serial import acf, arch_test, varies
from bayes_power.statistics.stationarity import FEWEST_VALUES, shows_the_year
from bayes_power.tasks.describe.subject import Subject

_ARCH_LAGS = 7


def headline(subject: Subject) -> str:
    values = subject.values
    mean = f"{cell(values.mean())} {subject.variable.unit}".strip()
    it = "It" if subject.seasonal is None else f"Apart from its {_pattern(subject)}, it"
    return (
        f"{subject.name} has {values.count():,} {subject.step}s, {long_date(values.index[0])} to "
        f"{long_date(values.index[-1])}, with a mean of {mean} and an SD of {cell(values.std())}. "
        f"{it} {subject.stationarity[subject.main_form].meaning}."
    )


def remarks(subject: Subject) -> list[str]:
    """Sentences about the series. There are none if it is too short to judge, or constant."""
    if subject.values.count() < FEWEST_VALUES or not varies(subject.values.to_numpy()):
        return []
    all_remarks = (_shape(subject), _negative(subject), _seasons(subject), _memory(subject), _volatility(subject))
    return [remark for remark in all_remarks if remark]


def _pattern(subject: Subject) -> str:
    return "seasons" if shows_the_year(subject.values) else "weekly pattern"


def _shape(subject: Subject) -> str:
    found = moments(subject.values.to_numpy())
    figures = (
        f"skewness is {found.skewness:.2f} and kurtosis {found.kurtosis:.2f}, against 0 and 3 for a normal distribution"
    )
    traits = {
        "skewed to the right": found.skewness > 0.5,
        "skewed to the left": found.skewness < -0.5,
        "heavy-tailed": found.kurtosis > 4,
        "light-tailed": found.kurtosis < 2.5,
    }
    shape = " and ".join(name for name, holds in traits.items() if holds) or "roughly bell-shaped"
    return f"Its distribution is {shape}: {figures}."


def _negative(subject: Subject) -> str:
    values, step = (subject.values, subject.step) if subject.hours is None else (subject.hours, "hour")
    count = (values < 0).sum()
    if not subject.is_price or not count:
        return ""
    return f"It is negative in {count:,} of its {step}s, or {100 * count / values.count():.2g} %."


def _seasons(subject: Subject) -> str:
    if subject.seasonal is None:
        return ""
    share = 1 - subject.forms["deseasonalised"].var() / subject.values.var()
    return f"Of its variance, {100 * share:.0f} % is due to its {_pattern(subject)}."


def _memory(subject: Subject) -> str:
    far = 13 if subject.step == "week" else 28
    correlations = acf(subject.forms[subject.main_form].to_numpy(), far).values
    if np.isnan(correlations[[0, -1]]).any() or subject.values.count() < 4 * far:
        return ""
    start = "Its" if subject.seasonal is None else f"Apart from its {_pattern(subject)}, its"
    first, last = correlations[[0, -1]]
    return f"{start} autocorrelation is {first:.2f} after one {subject.step} and {last:.2f} after {far}."


def _volatility(subject: Subject) -> str:
    """Test the residuals of an AR(1), because the changes of any mean-reverting series have correlated squares."""
    values = subject.forms[subject.main_form]
    values = values - values.mean()
    errors = values - acf(values.to_numpy(), 1).values[0] * values.shift()
    outcome = arch_test(errors.to_numpy(), _ARCH_LAGS)
    if np.isnan(outcome.p):
        return ""
    figures = f"ARCH test on AR(1) residuals, {p_value(outcome.p)}"
    if outcome.p >= LEVEL:
        return f"There is no clear sign of volatility clustering ({figures})."
    share = outcome.statistic / errors.count()
    return (
        f"Its volatility clusters: past squared residuals explain {100 * share:.0f} % of the variance of the next "
        f"({figures})."
    )
