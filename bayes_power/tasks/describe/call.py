"""`describe`: what a series looks like, before any model."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from bayes_power.data.prices import on_priced_days, without_unauctioned_days
from bayes_power.data.variable import Role, Variable
from bayes_power.readers.datasets import read_each
from bayes_power.readers.options import Reading
from bayes_power.readers.reading import Source, read_to_show
from bayes_power.support.calls import public_call
from bayes_power.support.errors import require
from bayes_power.support.lists import as_list, distinct
from bayes_power.tasks.describe.result import Description
from bayes_power.tasks.describe.subject import Subject


@public_call()
def describe(data: Source | Sequence[Source], *, reading: Reading) -> Description:
    """Descriptive statistics of a series: its moments, seasons and autocorrelation, and the ADF and KPSS tests.

    Parameters
    ----------
    data
        One series, or a list or table of several. Each is described on all of its own days.
    """
    is_single = not isinstance(data, pd.DataFrame) and len(as_list(data)) == 1
    variables = [read_to_show(as_list(data)[0], reading)] if is_single else _read_several(data, reading)
    names = distinct([variable.name for variable in variables])
    subjects = [Subject.of(_on_auctioned_days(one).renamed(name)) for name, one in zip(names, variables, strict=True)]
    return Description(subjects)


def _read_several(data: Source | Sequence[Source], reading: Reading) -> list[Variable]:
    variables = read_each(data, replace(reading, daily=None).for_input("history"))
    require(variables, "Give at least one series.")
    return [_as_asked(variable, reading) for variable in variables]


def _as_asked(variable: Variable, reading: Reading) -> Variable:
    """Beside other series, hydro is read with its earlier years, and only a price takes `daily`."""
    if variable.role is Role.HYDRO and variable.is_daily:
        return replace(variable, values=variable.values.loc[reading.first_day :])
    takes_daily = reading.daily and variable.role in (Role.PRICE, None)
    return on_priced_days(variable.by_day(reading.daily) if takes_daily else variable)


def _on_auctioned_days(variable: Variable) -> Variable:
    is_intraday_price = variable.role is Role.PRICE and not variable.is_daily
    return without_unauctioned_days(variable) if is_intraday_price else variable
