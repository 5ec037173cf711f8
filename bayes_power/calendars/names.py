"""The words of a contract's name, as in `DE Peak Jan-27`: its area, its load, its tenor and its days."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date, timedelta

from bayes_power.calendars.markets import Market
from bayes_power.support.errors import require

type Days = tuple[date, date]  # the first and the last

BASE, PEAK, OFF_PEAK = "base", "peak", "off-peak"
_LOADS = {  # off-peak comes first, because it holds the word peak
    OFF_PEAK: r"(off|non)[-_ ]?peak([-_ ]?load)?|op|hors[-_ ]pointe",
    PEAK: r"(on[-_ ]?)?peak([-_ ]?load)?|pk|spitzenlast|spitze|pointe|punta|picco",
    BASE: r"base([-_ ]?load)?|bl|grundlast",
}
_AREAS = {
    "DE": r"de([-_/ ]?at)?([-_/ ]?lu)?|ger|germany?|deutschland",
    "AT": r"at|austrian?|österreich",
    "FR": r"fr|french|france|frankreich",
    "BE": r"be|belgium|belgian",
    "NL": r"nl|dutch|netherlands",
    "CH": r"ch|swiss|switzerland|schweiz",
    "ES": r"es|spain|spanish",
    "IT": r"it([-_ ]north)?|italy|italian",
    "GB": r"gb|uk|british",
    "PL": r"pl|poland|polish",
    "CZ": r"cz|czech",
    "HU": r"hu|hungary|hungarian",
    "NP": r"np|nordic|sys",
    **{code: code.lower() for code in ("PT", "FI", "EE", "LT", "LV", "SK", "SI", "HR", "RO", "BG", "GR", "PJM")},
    **{
        f"{country}{zone}": rf"{country.lower()}[-_]?{zone}(?!\d)"
        for country, zones in {"DK": 2, "SE": 4, "NO": 5}.items()
        for zone in range(1, zones + 1)
    },
}
_NORD_POOL = ("DK", "SE", "NO", "FI", "EE", "LT", "LV")
_TENORS = {
    "day": r"days?|tag|^d$",
    "weekend": r"weekends?|wochenende|^we$",
    "week": r"weeks?|weekly|woche|^wk?$",
    "month": r"months?|monthly|monat|^m$",
    "quarter": r"quarters?|quarterly|quartal|^q$",
    "season": r"seasons?|saison",
    "year": r"years?|yearly|annual|jahr|^(y|yr|cal|calendar)$",
}
_MONTHS_IN = {"month": 1, "quarter": 3, "season": 6, "year": 12}
_FILLERS = r"power|electricity|strom|futures?|forwards?|financial|physical|eex|phelix|ice|nasdaq"
_EEX_CODE = re.compile(r"(?<![a-z])(de|at)([bp])([mqy])(?![a-z])")  # DEBM is German base, by the month
_NASDAQ_PREFIX = re.compile(r"^eno(?:a?futbl)?(?=[mqwy])")  # ENOQ1-27 is Nordic base
_RELATIVE = re.compile(
    r"[a-z]+ ?\+ ?\d+|(d|w|we|m|q|s|y|cal)-?\d|da|wa|ma|bo[wmqy]|.*\b(front|next|prompt|ahead|balance)\b.*"
)

_MONTH_NAMES = (
    "january february march april may june july august september october november december",
    "januar februar märz april mai juni juli august september oktober november dezember",
    "jänner feber maerz april maj juni juli augusti september oktober november desember",
    "januari februari mrt april mei juni juli augustus september oktober november december",
    "janvier février mars avril mai juin juillet août septembre octobre novembre décembre",
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
)


@dataclass(frozen=True)
class Label:
    """What a name or a cell says about a contract. A part that it leaves unsaid is empty."""

    load: str
    area: str
    tenor: str
    rest: str  # in lower case. It should name the days

    @property
    def is_relative(self) -> bool:
        """Whether its days depend on the trade date, as those of M+1 do."""
        return bool(_RELATIVE.fullmatch(self.rest))


def parse_label(text: str) -> Label:
    rest = _without_exchange_codes(text.lower())
    load, rest = _take(_LOADS, rest)
    if not load:  # beside another load, PL is Poland
        load, rest = _take({PEAK: "pl"}, rest)
    area, rest = _take(_AREAS, rest)
    _, rest = _take({"filler": _FILLERS}, rest)
    tenor = ""
    if days_named(rest) is None:  # in `Week 41-26` the word belongs to the days
        tenor, rest = _take(_TENORS, rest)
    return Label(load, area, tenor, rest)


def _without_exchange_codes(text: str) -> str:
    words = {"b": BASE, "p": PEAK, "m": "month", "q": "quarter", "y": "year"}
    text = _EEX_CODE.sub(lambda code: f"{code[1]} {words[code[2]]} {words[code[3]]} ", text)
    return _NASDAQ_PREFIX.sub("nordic base ", text)


def _take(spellings: Mapping[str, str], text: str) -> tuple[str, str]:
    """The first meaning that the text spells, and the text without it. A second meaning stays in the text."""
    for meaning, pattern in spellings.items():
        rest, count = re.subn(rf"(?<![^\W\d_])(?:{pattern})(?![^\W\d_])", " ", text)
        if count:
            return meaning, " ".join(rest.split()).strip("-_ /:,()[]")
    return "", text.strip()


def is_area_of(area: str, market: Market) -> bool | None:
    """Whether the area is the market's. None if that cannot be told, as for an unknown hub or a user's own market."""
    own, _ = _take(_AREAS, market.code.lower())
    if area == own or area.upper() == market.code.upper():
        return True
    is_part_of_it = own == "NP" and area[:2] in _NORD_POOL
    return False if own and area in _AREAS and not is_part_of_it else None


def stretched(days: Days, tenor: str) -> Days:
    """The whole contract, where an exchange names a quarter or a year by its first day or month."""
    first, last = days
    if tenor in _MONTHS_IN:
        count = _MONTHS_IN[tenor]
        starts_one = first.day == 1 and (first.month - (4 if tenor == "season" else 1)) % count == 0
        whole = _months(first.year, first.month, count)
    else:
        weekday, length = {"day": (first.weekday(), 1), "weekend": (5, 2), "week": (0, 7)}[tenor]
        starts_one = first.weekday() == weekday
        whole = first, first + timedelta(length - 1)
    require(starts_one and last <= whole[1], f"{first}..{last} is not a {tenor}, or the start of one.")
    return whole


def days_named(text: str) -> Days | None:
    """The days of a name such as `q1-27`, in lower case and with no load or area. None if it is no such name."""
    name = re.sub(r"[-_ /.'’–]+", "-", text)
    for pattern, days_of in _NAMES:
        if found := pattern.fullmatch(name):
            try:
                return days_of(found)
            except ValueError:  # no such week or month
                continue
    return None


def _year(digits: str) -> int:
    year = int(digits)
    if len(digits) == 4:
        return year
    return year + (2000 if year < 70 else 1900)


def _months(year: int, month: int, count: int) -> Days:
    years_on, next_month = divmod(month - 1 + count, 12)
    return date(year, month, 1), date(year + years_on, next_month + 1, 1) - timedelta(1)


def _month_number(word: str) -> int:
    """From the first three letters or more. Nordic names put an M before them, as in MJUL-13."""
    for start in (word.replace("mrz", "mär"), word.removeprefix("m")):
        numbers = {
            number
            for names in _MONTH_NAMES
            for number, month in enumerate(names.split(), 1)
            if len(start) >= 3 and month.startswith(start)
        }
        if len(numbers) == 1:
            return numbers.pop()
    raise ValueError(word)


def _part_of_year(months: int) -> Callable[[re.Match[str]], Days]:
    def days(found: re.Match[str]) -> Days:
        number = int(found.groupdict().get("number", 1))
        return _months(_year(found["year"]), months * (number - 1) + 1, months)

    return days


def _named_month(found: re.Match[str]) -> Days:
    return _months(_year(found["year"]), _month_number(found["month"]), 1)


def _strip(found: re.Match[str]) -> Days:
    first, _ = _named_month(found)
    _, last = _months(_year(found["last_year"]), _month_number(found["last_month"]), 1)
    return first, last


def _winter(found: re.Match[str]) -> Days:
    first, last = _months(_year(found["year"]), 10, 6)
    if found["last_year"] and not str(last.year).endswith(found["last_year"]):
        raise ValueError(found[0])
    return first, last


def _summer(found: re.Match[str]) -> Days:
    return _months(_year(found["year"]), 4, 6)


def _week(found: re.Match[str]) -> Days:
    monday = date.fromisocalendar(_year(found["year"]), int(found["number"]), 1)
    return monday, monday + timedelta(6)


def _weekend(found: re.Match[str]) -> Days:
    _, sunday = _week(found)
    return sunday - timedelta(1), sunday


_PARTS = {
    "YEAR": r"(?P<year>\d\d|\d{4})",
    "YYYY": r"(?P<year>(?:19|20|21)\d\d)",
    "LAST": r"(?P<last_year>\d\d|\d{4})",
    "MONTH": r"(?P<month>[^\W\d_]+)",
    "NN": r"(?P<number>\d\d?)",
    "DIGIT": r"0?(?P<number>\d)",
    "QUARTER": r"(?:q|qtr|quarter|quartal)",
    "WEEK": r"(?:w|wk|week|kw|cw|woche)",
}
_SPELLINGS = {  # a hyphen stands for any separator
    "(?:cal|calendar|cal-year|calendar-year|cy|y|yr|year|jahr|kalenderjahr)-?YEAR": _part_of_year(12),
    "YYYY": _part_of_year(12),
    "h(?P<number>[12])-YEAR": _part_of_year(6),
    "(?P<number>[12])h-?YEAR": _part_of_year(6),
    "QUARTER-?DIGIT-YEAR": _part_of_year(3),
    "q(?P<number>[1-4])YEAR": _part_of_year(3),
    "DIGIT-?QUARTER-?YEAR": _part_of_year(3),
    "YEAR-?q(?P<number>[1-4])": _part_of_year(3),
    "(?:win|winter)-?YEAR(?:-LAST)?": _winter,
    "(?:sum|summer|som|sommer)-?YEAR": _summer,
    "WEEK-?NN-YEAR": _week,
    "YYYY-?WEEK-?NN": _week,
    "(?:we|wknd|wkend|weekend|wochenende)-?NN-YEAR": _weekend,
    "MONTH-?YEAR": _named_month,
    "YYYY-?MONTH": _named_month,
    "MONTH-?YEAR-(?:to-|bis-)?(?P<last_month>[^\\W\\d_]+)-?LAST": _strip,
    "YYYY(?:-|-?m)NN": _part_of_year(1),
    "YYYY(?P<number>\\d\\d)": _part_of_year(1),
    "NN-YYYY": _part_of_year(1),
    "m(?P<number>\\d\\d)-YEAR": _part_of_year(1),
}
_NAMES = [
    (re.compile(re.sub("|".join(_PARTS), lambda part: _PARTS[part[0]], spelling)), days_of)
    for spelling, days_of in _SPELLINGS.items()
]
