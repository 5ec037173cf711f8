"""What the lines above and under a table say about it: a legend of its columns, units, a zone, a missing value."""

import re
from collections.abc import Collection, Sequence
from itertools import chain

from bayes_power.data.spellings import CALENDAR_WEEK, unit_in
from bayes_power.data.units import Unit
from bayes_power.readers.text.cells import NUMBER
from bayes_power.readers.text.zones import Zone, zone_in_prose

_LONGEST_REMARK = 1000
_WORD = r"[^\s\"'{}:=,;#_]+"
_WORDS_IN_A_NAME = (4, 3, 2, 1)  # the longest name counts
_SHORTEST_PLAIN_NAME = 4  # a shorter heading, such as T, counts only as it is written
_ABOUT_THE_FILE = (
    r"(?i)export|creat|generated|download|erstellt|stand\b|abgerufen|updated|printed|retrieved|issued|publi|as of"
)
_STAMP_WITH_ZONE = r"\d:\d\d(:\d\d)? ?([AP]M )?\(?[A-Z][^,;]*|\([A-Z]{3,4}\)\W*\d[\d./-]{7}"
_ABOUT_A_SIZE = r"(?i)installed|installiert|rated|nominal|nameplate|nennleistung"
_NAMES_THE_ZONE = r"(?i)time.?zone|zeitzone|tijdzone|fuseau|zona horaria"
_ABOUT_MISSING = r"(?i)missing|fehl|no.?data|ontbrek|manquant"
_CODE = r"(?<![\d.])(?:-9{2,}|9{3,})(?:\.9+)?(?!\d)"


class Remarks:
    def __init__(self, lines: Sequence[str], headings: Sequence[str]) -> None:
        self._lines = [line[:_LONGEST_REMARK].strip(",;\t| ") for line in lines if line.strip(",;\t| ")]
        self._headings = {_as_key(re.findall(_WORD, name)): name for name in headings} if self._lines else {}
        self._general: list[str] = []  # the part of each line that is about no column in particular
        self._legend: dict[str, list[str]] = {}
        for line in self._lines:
            self._sort_out(line)

    def _sort_out(self, line: str) -> None:
        """A clause that names a column starts its description, as in `time in UTC, electricity in kW`."""
        texts = self._general
        texts.append("")
        for clause in re.split(r"(?<=[,;\t])", line):
            if heading := self._heading_in(clause):
                texts = self._legend.setdefault(heading, [])
                texts.append("")
            texts[-1] += clause

    def _heading_in(self, clause: str) -> str | None:
        if re.search(_NAMES_THE_ZONE, clause):
            return None
        words = re.findall(_WORD, clause)
        phrases = (words[start : start + count] for start in range(len(words)) for count in _WORDS_IN_A_NAME)
        return next((self._headings[key] for key in map(_as_key, phrases) if key in self._headings), None)

    def description(self, heading: str) -> str:
        """What a legend such as `TX = Maximum temperature` says, or nothing."""
        entries = (re.search(rf"{re.escape(heading)} *[=:] *(.+)", text) for text in self._legend.get(heading, []))
        return next((entry[1].strip() for entry in entries if entry), "")

    def unit_of(self, heading: str) -> Unit:
        units = self._units_in(self._legend.get(heading, []))
        return units[0] if len(units) == 1 else Unit("")

    def general_units(self, of_values: Collection[str]) -> list[Unit]:
        """Those that are not stated for one of these columns."""
        return self._units_in(self._apart_from(of_values))

    def _apart_from(self, headings: Collection[str]) -> list[str]:
        described = (texts for heading, texts in self._legend.items() if heading not in headings)
        return [*self._general, *chain.from_iterable(described)]

    @staticmethod
    def _units_in(texts: Sequence[str]) -> list[Unit]:
        """A line such as `Capacity (MW): 50` gives the unit of its own number, and not of the table."""
        statements = (part for text in texts if not _gives_a_number(text) for part in re.split(" [au]nd ", text))
        of_values = (re.sub(CALENDAR_WEEK, "", part) for part in statements if not re.search(_ABOUT_A_SIZE, part))
        units = [unit_in(re.sub(r"[\"'{},;\t]+$", "", part)) for part in of_values]
        return list(dict.fromkeys(filter(None, units)))

    def zones(self, headings: Sequence[str], other_times: Collection[str]) -> list[Zone]:
        """Those stated for these columns of times, or else for the whole table."""
        own = [zone for heading in headings for zone in self.zones_in_legend(heading)]
        return list(dict.fromkeys(own)) or _zones_in(self._apart_from(other_times))

    def zones_in_legend(self, heading: str) -> list[Zone]:
        return _zones_in(self._legend.get(heading, []))

    @property
    def line_about_zone(self) -> str | None:
        """One that promises a zone other than plain local time."""
        lines = (line for line in self._lines if re.search(_NAMES_THE_ZONE, line))
        return next((line for line in lines if not re.search(r"(?i)lo[ck]al|ortszeit", line)), None)

    @property
    def codes_for_missing(self) -> list[float]:
        lines = (line for line in self._lines if re.search(_ABOUT_MISSING, line))
        return [float(code) for line in lines for code in re.findall(_CODE, line)]


def _as_key(words: Sequence[str]) -> str:
    """`Local Time` and local_time are one name."""
    name = " ".join(words)
    return name if len(name) < _SHORTEST_PLAIN_NAME else name.casefold()


def _gives_a_number(text: str) -> bool:
    fields = [field.strip(' "') for field in re.split(r"[;:=\t]|,(?! )", text)]
    return any(NUMBER.fullmatch(field) and not re.fullmatch(r"(19|20)\d\d|\d\d\.\d\d\.\d+", field) for field in fields)


def _zones_in(texts: Sequence[str]) -> list[Zone]:
    found = (zone_in_prose(_without_own_stamp(text)) for text in texts)
    return list({zone.name: zone for zone in found if zone}.values())


def _without_own_stamp(text: str) -> str:
    """The zone of `Exported 2026-12-24 13:00 UTC` is not that of the data."""
    return re.sub(_STAMP_WITH_ZONE, "", text) if re.search(_ABOUT_THE_FILE, text) else text
