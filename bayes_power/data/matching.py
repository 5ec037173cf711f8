"""The one rule for combining two inputs: a stated unit is converted, and without one their sizes must agree."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from bayes_power.calendars.markets import local_days
from bayes_power.data.units import CELSIUS, FAHRENHEIT, Quantity, Unit, convert, is_convertible
from bayes_power.support.errors import InputError, require
from bayes_power.support.wording import either

# Cents per kWh are a tenth of the price per MWh. On two new days of 2020 to 2024, this limit refuses under 1 % of true
# prices in Germany and 2 % in Stockholm. It catches 99 % and 91 % of the same prices in cents.
_SUSPECT_FACTOR = 5
_SUSPECT_FACTOR_OF_A_CALM = 60  # a day's wind power can fall to a fiftieth, and its units are a thousand apart
# German front contracts of 2002 to 2026 lay between 0.5 and 2.4 times the recent spot price.
_SUSPECT_FACTOR_OF_QUOTES = 4
_MOST_CENTS, _MOST_CENTS_IN_A_YEAR = 60, 35  # per kWh: above the medians of Europe's top months and year, in 2022
_LONGEST_CALM = 6  # days
_ADJOINING_DAYS = 14
_A_THOUSAND_APART = (Quantity.POWER, Quantity.ENERGY)


def in_unit_of(
    values: Any,
    stated: Unit,
    reference_values: Any,
    reference_unit: Unit,
    name: str,
    notes: list[str],
    *,
    reference_assumed: bool = False,
) -> Any:
    """`values` in the unit of the reference that they are joined to.

    Both are series in time or plain arrays. `name` is what the user calls the input in `--unit NAME=UNIT`.
    `reference_assumed` says that the reference stated no unit, and was only taken to be in `reference_unit`.
    """
    if not reference_unit or reference_unit.is_money:
        _require_same_money(stated, reference_unit, name)
        _check_size(values, stated, reference_values, reference_unit, name)
        return values
    if not stated or stated.is_money:
        _require_same_money(stated, reference_unit, name)
        _check_size(values, stated, reference_values, reference_unit, name)
        notes.append(assumed_unit_note(name, reference_unit))
        return values

    if not is_convertible(stated, reference_unit):
        raise _different_units(stated, reference_unit, name, reference_assumed and stated.quantity is Quantity.PRICE)
    converted = convert(values, stated, reference_unit)
    if stated != reference_unit:
        notes.append(f"{name}: converted from {stated} to {reference_unit}.")
    if reference_assumed and reference_unit.quantity is Quantity.PRICE:
        _check_assumed_reference(converted, reference_values, reference_unit, name)
    return converted


def check_no_change_of_unit(parts: Sequence[tuple[str, pd.Series]], is_price: bool, name: str) -> None:
    """For the named files of one series, of which none states a unit. A change of unit is a step that lasts."""
    kinds = {Quantity.PRICE if is_price else Quantity.OTHER}
    limit = _SUSPECT_FACTOR if is_price else _SUSPECT_FACTOR_OF_A_CALM
    sizes = [(file, _daily_sizes(values)) for file, values in parts]
    in_order = sorted(((file, days) for file, days in sizes if len(days)), key=lambda part: part[1].index[0])
    for position, ((earlier, last), (later, new)) in enumerate(pairwise(in_order), 1):
        if not _beyond(new.iloc[0] / last.iloc[-1], _SUSPECT_FACTOR / 2):
            continue
        known, ahead = (pd.concat(days for _, days in side) for side in (in_order[:position], in_order[position:]))
        factor = _suspect_factor(ahead, known, kinds)
        if not (factor and _beyond(factor, limit) and len(ahead) > 1):
            continue
        against_the_year = _beyond(new.median() / known.iloc[-365:].median(), _SUSPECT_FACTOR / 2)
        if against_the_year and (against_the_year > 1) == (factor > 1):
            raise InputError(
                f"{later} is about {_in_words(factor)} {earlier}, and neither states a unit. Write each file's unit "
                f"in its heading or, if they have the same unit, give it with {unit_option(name)}."
            )


def assumed_unit_note(name: str, unit: Unit) -> str:
    """The note for an input that states no unit, or only its currency."""
    return f"{name}: its unit is not stated in full, so it is taken as {unit}."


def unit_option(name: str, unit: str = "UNIT") -> str:
    """How a user states the unit of one input."""
    word = f"{name}={unit}"
    on_command_line = f'--unit "{word}"' if " " in word else f"--unit {word}"
    return either(python=f"`unit={{{name!r}: {unit!r}}}`", command=on_command_line)


def _require_same_money(stated: Unit, reference_unit: Unit, name: str) -> None:
    """A unit that is only a currency, such as EUR, must at least be the same currency."""
    if stated and reference_unit and not set(stated.currencies) & set(reference_unit.currencies):
        raise _different_units(stated, reference_unit, name, is_assumed=False)


def _different_units(stated: Unit, reference_unit: Unit, name: str, is_assumed: bool) -> InputError:
    are_prices = stated.quantity is reference_unit.quantity is Quantity.PRICE
    remedy = "No exchange rate is applied: give both in one currency." if are_prices else "Check the column."
    if is_assumed:
        remedy += (
            f" If the history is in {stated} too but does not say so, fit it with {unit_option('history', stated)}."
        )
    return InputError(f"{name!r} is in {stated}, but the data that it is joined to are in {reference_unit}. {remedy}")


def _check_size(values: Any, stated: Unit, reference_values: Any, reference_unit: Unit, name: str) -> None:
    kinds = {stated.quantity, reference_unit.quantity}
    if Quantity.TEMPERATURE in kinds:
        if not _suits_other_degrees(values, reference_values):
            return
        size = f"{name!r} seems to be on another temperature scale (°C or °F) than the data that it is joined to"
    else:
        factor = _suspect_factor(values, reference_values, kinds)
        if factor is None or (stated.quantity in _A_THOUSAND_APART and not _beyond(factor, _SUSPECT_FACTOR_OF_A_CALM)):
            return
        size = f"{name!r} is about {_in_words(factor)} the data that it is joined to"
    if stated and not stated.is_money:
        raise InputError(f"{size}, whose unit is not known. Give it on that scale, or fit again with both in {stated}.")
    if not reference_unit or reference_unit.is_money:
        raise InputError(
            f"{size}, and neither states a unit. Give it on that scale, or fit again with {unit_option(name)}."
        )
    raise InputError(
        f"{size}, which are in {reference_unit}. It states no unit of its own, so give one with {unit_option(name)}."
    )


def _check_assumed_reference(values: Any, reference_values: Any, reference_unit: Unit, name: str) -> None:
    """A price that states no unit may be for a kWh, and so too small. No usual unit makes it too large."""
    factor = _suspect_factor(values, reference_values, {reference_unit.quantity}) or 1
    is_a_true_rise = factor < 100 and _is_too_large_for_cents(reference_values)
    subject = "The newer history" if name == "history" else repr(name)
    require(
        factor <= 1 or is_a_true_rise,
        f"{subject} is about {_in_words(factor)} the history, which states no unit and was taken as {reference_unit}. "
        f"Give the history's unit with {unit_option('history')}. A saved fit must be refitted with that option.",
    )


def _is_too_large_for_cents(prices: Any) -> bool:
    days = _daily_sizes(prices).iloc[-365:]
    return bool(days.median() > (_MOST_CENTS_IN_A_YEAR if len(days) == 365 else _MOST_CENTS))


def _in_words(factor: float) -> str:
    return f"{factor:,.0f} times the size of" if factor > 1 else f"1/{1 / factor:,.0f} of the size of"


def _suspect_factor(values: Any, reference_values: Any, kinds: set[Quantity]) -> float | None:
    """How many times larger the values are than the reference, if another unit explains that better than a move."""
    new, known = _daily_sizes(values), _daily_sizes(reference_values)
    if new.empty or known.empty:
        return None
    is_dated = isinstance(new.index, pd.DatetimeIndex)
    shared_days = new.index.intersection(known.index) if is_dated else []
    ratios = new.loc[shared_days] / known.loc[shared_days]
    every_day_differs = len(ratios) > 1 and all(_beyond(ratio, _SUSPECT_FACTOR) for ratio in ratios)
    if every_day_differs or len(ratios) > _LONGEST_CALM:
        return _beyond(ratios.median(), _SUSPECT_FACTOR)

    size = new.iloc[:_ADJOINING_DAYS].mean() if is_dated else new.median()
    if Quantity.PRICE in kinds and not is_dated:
        return _suspect_factor_of_quotes(size, known)
    factor = size / known.iloc[-_ADJOINING_DAYS:].median()
    is_back_to_usual = 0.5 < size / known.iloc[-365:].median() < 2
    if is_back_to_usual:
        return None
    if Quantity.PRICE in kinds:
        return _beyond(factor, _SUSPECT_FACTOR)

    # Wind can fall to almost nothing for some days, so a drop needs more evidence than a new record does.
    if factor > 1:
        return _beyond(factor, _SUSPECT_FACTOR) if size > known.max() else None
    is_brief = len(new) <= _LONGEST_CALM
    if (np.asarray(reference_values) < 0).any():  # a balance, or degrees, may pass through zero
        return None if is_brief else _beyond(factor, _SUSPECT_FACTOR_OF_A_CALM)
    low, high = known.iloc[-60:].quantile([0.1, 0.9])
    may_be_a_calm = is_brief and high > 2 * low
    return _beyond(factor, _SUSPECT_FACTOR_OF_A_CALM if may_be_a_calm else _SUSPECT_FACTOR)


def _suspect_factor_of_quotes(size: float, spot: pd.Series) -> float | None:
    """Futures do not follow a mild or windy fortnight, so the last quarter counts if its prices were higher."""
    if 2 / 3 < size / spot.iloc[-365:].median() < 2:
        return None
    recent = max(spot.iloc[-_ADJOINING_DAYS:].median(), spot.iloc[-90:].median())
    return _beyond(size / recent, _SUSPECT_FACTOR_OF_QUOTES)


def _suits_other_degrees(values: Any, reference_values: Any) -> bool:
    """Whether temperatures are far from the usual ones of their months, and close to them once converted."""
    new, known = (pd.DataFrame(table).mean(axis=1).dropna() for table in (values, reference_values))
    usual = known.groupby(known.index.month).agg(["mean", "std"]).reindex(new.index.month).set_axis(new.index)
    usual = usual.fillna(known.iloc[-60:].agg(["mean", "std"]))
    readings = (new, convert(new, FAHRENHEIT, CELSIUS), convert(new, CELSIUS, FAHRENHEIT))
    as_it_is, *converted = (((one - usual["mean"]) / usual["std"]).abs().mean() for one in readings)
    return bool(as_it_is > 3 and min(converted) < 2)


def _beyond(factor: float, limit: float) -> float | None:
    """The factor if it is at least `limit` or at most its inverse, and else None."""
    return None if 1 / limit < factor < limit else float(factor)


def _daily_sizes(values: Any) -> pd.Series:
    """The mean absolute value of each day, or of each number that has no time. Zero is the same in every unit."""
    if isinstance(getattr(values, "index", None), pd.DatetimeIndex):
        table = pd.DataFrame(values).abs()
        sizes = table.mean(axis=1).groupby(local_days(table.index)).mean()
    else:
        sizes = pd.Series(np.abs(np.asarray(values, float)).ravel())
    return sizes[sizes > 0]
