"""The time zone that a heading, a cell or a remark names."""

import re
from functools import cache
from typing import NamedTuple
from zoneinfo import available_timezones

import pandas as pd

from bayes_power.readers.text.headings import words

UTC = "UTC"


class Zone(NamedTuple):
    name: str  # such as Europe/Helsinki, UTC or UTC+01:00
    winter: str | None = None  # the offset, if only winter time was named: CET may or may not mean CEST in summer

    @property
    def is_fixed(self) -> bool:
        return self.name.startswith(UTC)


LOCAL_WINTER_TIME = Zone("local winter time")  # all year, at a place that is not named


class _Region(NamedTuple):
    zone: str
    hours: int  # ahead of UTC in winter
    winter: str
    summer: str
    either: str


_TIME = "(?:PREVAILING |STANDARD )?TIME"
# The names are patterns. WEST, CT and the like also name places, so they count only in a text about time.
_REGIONS = (
    _Region("Europe/Berlin", 1, "CET|MEZ", "CEST|MESZ", "CENTRAL EUROPE(?:AN)?|MITTELEUROPÄISCHE|W\\. EUROPE"),
    _Region("Europe/Helsinki", 2, "EET|OEZ", "EEST|OESZ", "EASTERN EUROPEAN|FINNISH TIME"),
    _Region("Europe/Lisbon", 0, "WET|WEZ", "WEST|WESZ", "WESTERN EUROPEAN|PORTUGUESE TIME"),
    _Region("Europe/London", 0, "(?!)", "BST", "(?:UK|BRITISH|IRISH) (?:LOCAL |SUMMER )?TIME"),
    _Region("America/New_York", -5, "EST", "EDT", f"EPT|(?<!AUSTRALIAN )EASTERN {_TIME}"),
    _Region("America/Chicago", -6, "CST", "CDT", f"CPT|(?<!AUSTRALIAN )CENTRAL {_TIME}"),
    _Region("America/Denver", -7, "MST", "MDT", f"MPT|MOUNTAIN {_TIME}"),
    _Region("America/Los_Angeles", -8, "PST", "PDT", f"PPT|PACIFIC {_TIME}"),
    _Region("Australia/Sydney", 10, "(?!)", "AEDT", f"AET|AUSTRALIAN EASTERN {_TIME}"),
)
_WITHOUT_SUMMER_TIME = {"UTC": 0, "GMT": 0, "UT": 0, "ZULU": 0, "AEST": 10, "AWST": 8, "JST": 9}
_HOURS_AHEAD = {
    **_WITHOUT_SUMMER_TIME,
    **{name: region.hours for region in _REGIONS for name in region.winter.split("|") if name.isalpha()},
    **{name: region.hours + 1 for region in _REGIONS for name in region.summer.split("|")},
}
ABBREVIATION = "|".join(sorted(_HOURS_AHEAD, key=len, reverse=True))
_SUMMER_TIME = "|".join(region.summer for region in _REGIONS)
_OFFSET = r"(?P<sign>[+\-−–]) ?(?P<hours>1[0-4]|0?\d)(?::?(?P<minutes>[03]0|45))?(?!\d)"
_UNIVERSAL = re.compile(rf"(?:(?<![A-Z])|(?<=TIME)|(?<=DATE)|(?<=HOUR)|(?<=STAMP))(?:UTC|GMT) ?(?:{_OFFSET})?")
_TZ_DATABASE_NAME = re.compile(r"(?i)\b(?:africa|america|asia|atlantic|australia|europe|pacific|us|etc)/[\w/+-]+")
_NOT_BY_CITY = ("US/", "Canada/", "Brazil/", "Etc/")  # as in US/Central
_WINDOWS_NAME = re.compile(r"\((?:UTC|GMT)[^)]*\) (\w+)")  # (UTC+01:00) Amsterdam, Berlin: with summer time
_OTHER_SPELLINGS_OF_UTC = r"(?i)universal time|greenwich mean time|(?<=[\[(])(?:Z(?=[\])])|(?=[+-]\d\d:\d\d[\])]))"
_NO_SUMMER_TIME = (
    r"(?i)(?:\bno|without|ohne|keine) (?:dst|daylight|summer.?time|sommerzeit|zeitumstellung)|\bLST\b"
    r"|(?:standard|winter|normal|norwegian mean).?(?:time(?!.?series)|zeit|tid)"
)
_NAME_IN_WINDOWS = r"(?:Europe|European|Romance|GMT|FLE|GTB) Standard Time"  # these have summer time all the same
_HAS_SUMMER_TIME = rf"(?i:sommer|summer|daylight)|\b(?:DST|{_SUMMER_TIME})\b"
_WINTER_AND_SUMMER = ("2025-01-15", "2025-07-15")
_DENIED = r"(?i)\b(?:not|nicht|converted from)(?: in)? (?:UTC|GMT)\b|from (?:UTC|GMT)(?= (?:in)?to )"
_UNMISTAKABLE = r"/|UTC|GMT|CES?T|MES?Z"
_SAYS_WHICH_CLOCK = (
    r"(?i)(?:\b(?:in|are|sind) |[:(] ?)(?:local )?(?:standard|winter|normal|LST)|\b(?:no|without|ohne|keine)\b"
)
_ABOUT_TIME = r"(?i)time|zeit|hour|stunde|tijd|\btid|heure|hora|\btz\b"


def zone_in(text: str) -> Zone | None:
    """For a text about time, such as HourUTC, `time (GMT+1)`, `MTU (CET/CEST)` or Europe/Helsinki."""
    text = re.sub(_OTHER_SPELLINGS_OF_UTC, UTC, re.sub(_DENIED, "", text))
    zone = _named_zone(text)
    if not _keeps_winter_time(text):
        return zone
    return in_winter(zone.name) if zone else LOCAL_WINTER_TIME


def _keeps_winter_time(text: str) -> bool:
    rest, statements = re.subn(_NO_SUMMER_TIME, "", words(text))
    is_name_in_windows = re.search(_NAME_IN_WINDOWS, text) or _WINDOWS_NAME.search(text)
    return bool(statements and not is_name_in_windows and not re.search(_HAS_SUMMER_TIME, rest))


def in_winter(zone: str) -> Zone:
    return fixed_zone(min(_offsets(zone)) / pd.Timedelta(hours=1))


def is_abbreviation_of(name: str, zone: str) -> bool:
    """Such as EST, EDT or ET for New York."""
    names = {pd.Timestamp(day, tz=zone).tzname() for day in _WINTER_AND_SUMMER}
    return name in names or f"{name[:-1]}ST" in names


def _named_zone(text: str) -> Zone | None:
    if place := _place_in(text):
        return Zone(place)
    capitals = words(text).upper()
    for region in _REGIONS:
        if _has_word(f"{region.summer}|{region.either}", capitals):
            return Zone(region.zone)
        if _has_word(region.winter, capitals):
            offset = _UNIVERSAL.search(capitals)
            is_defined_as_fixed = offset and offset["sign"] and _hours_of(offset) == region.hours  # CET = UTC+1
            return fixed_zone(region.hours) if is_defined_as_fixed else Zone(region.zone, winter=_fixed(region.hours))
    if found := _UNIVERSAL.search(capitals):
        return fixed_zone(_hours_of(found))
    hours = [hours for name, hours in _WITHOUT_SUMMER_TIME.items() if _has_word(name, capitals)]
    return fixed_zone(hours[0]) if hours else None


def zone_in_prose(text: str) -> Zone | None:
    """For a text that may be about anything. Words such as "west" and "est" are no zones there."""
    if not (re.search(_ABOUT_TIME, text) or re.search(_UNMISTAKABLE, text, re.IGNORECASE)):
        return None
    ambiguous = rf"\b(?!UTC|GMT|CES?T|MES?Z)(?:{ABBREVIATION})\b"
    is_about_time = bool(re.search(_ABOUT_TIME, text))
    if not re.search(r"(?i)time.?zone|times? (are )?in WEST", text):
        text = re.sub(r"(?<![(/])\bWEST\b", "", text)  # as in `Hourly prices at the WEST hub`
    kept = re.sub(ambiguous, lambda word: word[0] if is_about_time and word[0].isupper() else "", text, flags=re.I)
    zone = zone_in(kept)
    return None if zone is LOCAL_WINTER_TIME and not re.search(_SAYS_WHICH_CLOCK, text) else zone


def hours_ahead(text: str) -> float | None:
    """Of UTC, for a cell that gives its own row's offset: CEST, UTC+2, +02:00 or Z."""
    text = text.strip("() ").upper()
    if text in (*_HOURS_AHEAD, "Z"):
        return _HOURS_AHEAD.get(text, 0)
    found = re.fullmatch(f"(?:UTC|GMT)? ?{_OFFSET}", text)
    return _hours_of(found) if found else None


def is_zone(cell: str) -> bool:
    """Whether a cell is a zone's name, and could be nothing else."""
    is_place = _TZ_DATABASE_NAME.fullmatch(cell) and cell.lower() in _places()
    return bool(is_place or re.fullmatch(rf"(UTC|GMT) ?({_OFFSET})?|CES?T|MES?Z|CET/CEST", cell))


def is_summer_time(text: str) -> bool:
    return bool(re.fullmatch(_SUMMER_TIME, text.upper()))


def as_offset(hours: float) -> str:
    """Such as +05:30."""
    whole, minutes = divmod(round(60 * abs(hours)), 60)
    return f"{'-' if hours < 0 else '+'}{whole:02}:{minutes:02}"


def fixed_zone(hours: float) -> Zone:
    return Zone(_fixed(hours))


def is_foreign(zone: Zone, home: str) -> bool:
    """Whether it is the time of some other place. UTC is nobody's, and a fixed offset may be either of the home's."""
    own, at_home = _offsets(zone.name), _offsets(home)
    if zone.is_fixed:
        return zone.name != UTC and own[0] not in at_home
    return own != at_home


def _offsets(zone: str) -> list[pd.Timedelta]:
    return [pd.Timestamp(day, tz=zone).utcoffset() for day in _WINTER_AND_SUMMER]


def _fixed(hours: float) -> str:
    return UTC + as_offset(hours) if hours else UTC


def _hours_of(found: re.Match[str]) -> float:
    hours = int(found["hours"] or 0) + int(found["minutes"] or 0) / 60
    return hours if found["sign"] == "+" else -hours


def _has_word(pattern: str, capitals: str) -> bool:
    return bool(re.search(rf"(?<![A-Z])(?:{pattern})(?![A-Z])", capitals))


def _place_in(text: str) -> str | None:
    if found := _TZ_DATABASE_NAME.search(text):
        return _places().get(found[0].lower()) if found[0].lower() not in ("etc/utc", "etc/gmt") else UTC
    found = _WINDOWS_NAME.search(text) or re.search(r"(?:in|are|\() ?([A-Z]\w+) (?:local )?time\b", text)
    return _places().get(found[1].lower()) if found else None


@cache
def _places() -> dict[str, str]:
    """The zones of the tz database, by their names and by their cities, in lower case."""
    names = sorted(name for name in available_timezones() if "/" in name)
    cities = {name.rpartition("/")[2].lower(): name for name in names if not name.startswith(_NOT_BY_CITY)}
    return cities | {name.lower(): name for name in names}
