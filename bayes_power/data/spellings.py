"""The one parser of units: from a heading, a cell, a line of text or an option to a `Unit`.

The text is split into words, such as `price`, `eur`, `/`, `mwh`. The first rule that finds its unit among them counts.
"""

import html
import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise

from bayes_power.data.units import CURRENCIES, UNSTATED, Quantity, Unit

PRICE = r"price|preis|prix|preci?o|preço|prezzo|prijs|pris(?![a-z])|(?<![a-z])(?:cena|hinta|lb?mp|rrp)(?![a-z])"
TEMPERATURE = r"temp(?!elhof|s(?![a-z]))|lämpötila|(?<![a-z])t_?(?:max|min|avg|mean|2m)(?![a-z])"
VOLUME = (
    r"volum|menge|quantity|(?<!base)(?<!peak)(?<!base )(?<!peak )load|demand|consum|verbrauch|netzlast"
    r"|generation|produ[ck]tion|erzeugung|einspeisung|leistung|output"
)

_PREFIXES = {"": "", "k": "k", "kilo": "k", "m": "M", "mega": "M", "g": "G", "giga": "G", "t": "T", "tera": "T"}
_WATTS = {
    f"{spelt}{base}": Unit(prefix + symbol)
    for spelt, prefix in _PREFIXES.items()
    for base, symbol in {"w": "W", "watt": "W", "watts": "W", "wh": "Wh", "watthour": "Wh", "watthours": "Wh"}.items()
}
_MONEY_WORDS = {
    "EUR": "€ euro euros",
    "USD": "$ us$ dollar dollars",
    "GBP": "£ pound pounds",
    "AUD": "a$ au$",
    "CAD": "c$ ca$",
    "NZD": "nz$",
    "BRL": "r$",
    "JPY": "¥ yen",
    "INR": "₹",
    "PLN": "zł zl",
    "CZK": "kč",
    "CHF": "franken",
    "RON": "lei",
    "kr": "kr kronor kroner",
    "ct": "ct cts cent cents centimes céntimos centimos centesimi snt senti",
    "EURct": "eurct eurc ceur eurocent eurocents eurcent",
    "¢": "¢ usc",
    "p": "pence gbx",
    "Rp": "rp rappen",
    "öre": "öre",
    "øre": "øre oere ore",
}
_MONEY = {
    **{code.lower(): code for code in CURRENCIES},
    **{word: money for money, words in _MONEY_WORDS.items() for word in words.split()},
}
_RARER_CODES = "ALL BAM COP EGP GEL IDR ILS KZT MAD MDL MYR PEN PHP THB TWD VND"  # some are also words
_MONEY_BEFORE_ENERGY = {
    **{"c": "ct", "p": "p", "gr": "gr", "ft": "HUF", "tl": "TRY", "rs": "INR", "fr": "CHF"},
    **{code.lower(): code for code in _RARER_CODES.split()},
}
_CENTS_OF = {"EUR": "EURct", "USD": "¢"}
_DOLLARS = ("AUD", "CAD", "NZD", "SGD", "MXN", "CLP", "ARS", "BRL")  # all may be written with $
_MULTIPLES = {"thousand": 1, "tsd": 1, "million": 2, "mio": 2, "billion": 3, "mrd": 3}  # in powers of 1,000
_PER = ("/", "per", "pro", "je", "par", "por", "pr")
_FUELS = {"t": "t", "ton": "t", "tonne": "t", "bbl": "bbl", "therm": "therm", "th": "therm", "mmbtu": "MMBtu"}
_DEGREES = {"c": "°C", "f": "°F", "k": "K"}
_SCALE_NAMES = {"celsius": "c", "celcius": "c", "centigrade": "c", "fahrenheit": "f", "kelvin": "k"}
_DEGREE_WORDS = ("°", "deg", "degree", "degrees", "grad", "graden", "grader", "grados", "degrés")
_TENTHS = ("0.1", "0,1", "1/10", "tenth", "tenths", "zehntel")
_SPEEDS = {r"(?<![a-z])m ?/ ?s(?![a-z])|_ms\W*$": Unit("m/s"), r"km ?/ ?h|_kmh\W*$": Unit("km/h")}

_SIZE = r"(?<![\w.,])(?!20\d\d )\d+(?:[.,]\d+)? ?"  # 50 or 3.6, but no year, and no name such as DK1 or 1.8.0
_LETTERED = r"(?<![a-z])(phase|zone|area|hub|mid|block|unit|line|turbine|meter|site|plant)[ _(\[]+[cf](?![a-z])"
CALENDAR_WEEK = r"(?<!\w)KW[ -]?\d\d?(?!\d|[ -]?[Mm]in)|\d\. ?KW\b"  # the German Kalenderwoche, and not kilowatts
_WATT_WORD = r"[kmgt]wh?"
_WORD = re.compile(r"0[.,]1(?!\d)|1/10(?!\d)|(?<![a-z])(?:us|au|ca|nz|[acr])\$|[^\W\d_]+|\d+|[€$£¥₹¢°/]")
_JOINED = re.compile(rf"(?<![a-z])({'|'.join(filter(str.isalpha, _MONEY))})(?:per)?({_WATT_WORD})(?![a-z])")


@lru_cache(maxsize=4096)
def unit_in(text: str) -> Unit:
    """The unit that a heading or a description states, or else UNSTATED."""
    plain = _plain(text)
    words = _WORD.findall(plain)
    is_of_a_price = bool(re.search(PRICE, plain))
    if price := _price(words):
        return price
    if money := _money_alone(words, plain):
        return money
    if is_of_a_price:  # price_mwh is a price for each MWh, and price_c is no temperature
        return UNSTATED
    speed = next((unit for pattern, unit in _SPEEDS.items() if re.search(pattern, plain)), UNSTATED)
    if speed and set(words) & set(_TENTHS):
        speed = Unit(f"0.1 {speed}")
    return _power_or_energy(words, plain) or speed or _temperature(words, plain)


def named_unit(text: str) -> Unit:
    """The unit that a user names, such as "mwh", "F" or "ct/kWh". One that is not known stays as it is written."""
    text = text.strip()
    is_letter_of_a_scale = text.lower() in _DEGREES
    return unit_in(f"°{text}" if is_letter_of_a_scale else f"[{text}]") or Unit(text)


def is_unit(cell: str) -> bool:
    """Whether a cell is a unit and little else, as in a row or a column of units."""
    says_more = re.search(f"{PRICE}|{TEMPERATURE}|_", cell.lower()) or re.search(CALENDAR_WEEK, cell)
    return 1 < len(cell) <= 12 and not says_more and bool(unit_in(f"[{cell}]"))


def energy_in(heading_of_a_price: str) -> Unit:
    """What a price is for, where its money is not stated, as in `Price [Currency/MWh]` or price_kwh."""
    units = (_WATTS.get(word, UNSTATED) for word in _WORD.findall(_plain(heading_of_a_price)))
    return next((unit for unit in units if unit.quantity is Quantity.ENERGY), UNSTATED)


def _plain(text: str) -> str:
    """In lower case, with one spelling of the degree sign, and with SpotPriceEUR or eurmwh taken apart."""
    text = html.unescape(text).replace("º", "°").replace("˚", "°")
    text = unicodedata.normalize("NFKC", text).replace("GBp", "pence")
    text = re.sub(r"(?<=[a-z])(?=kW)|(?<=[a-jl-z])(?=[A-Z])|(?<=k)(?=[A-VX-Z])", " ", text)
    text = re.sub(r"(?<=[A-Z]{3})(?=per|Per)", " ", text).lower()
    text = re.sub(r"(?<![a-z])(deg|grad)([cfk])(?![a-z])", r"\1 \2", text)
    text = re.sub(r"watts?[ _-]?(hours?|stunden?)", "watthour", text)
    text = re.sub(r"(?<![a-z])([kmg]) (wh?)(?![a-z])", r"\1\2", text)
    text = re.sub(r"(?<![a-z])([kmg]w)[ .·]?hr?s?(?![a-z])", r"\1h", text)
    text = re.sub(rf"(?<![a-z])({_WATT_WORD})(?:el?|ac|dc)(?![a-z])", r"\1", text)  # MWe: electric
    return _JOINED.sub(r"\1 \2", text)


def _price(words: Sequence[str]) -> Unit:
    """Money, perhaps a word for "per", and what it buys: EUR/MWh, eur_per_kwh, c€/kWh or USD/bbl."""
    for position in range(1, len(words)):
        has_per = words[position - 1] in _PER
        money = _money_ending(words[: position - has_per], has_per)
        watts = _WATTS.get(words[position], UNSTATED)
        bought = watts or (_FUELS.get(words[position]) if money else None)
        if watts.quantity is Quantity.POWER and words[position + 1 : position + 3] == ["/", "h"]:
            bought = f"{watts}/h"  # a price of capacity, which is no price of energy
        if money and bought:
            return Unit(f"{_narrowed(money, words)}/{bought}")
    money = next((_narrowed(_MONEY[word], words) for word in words if word in _MONEY), None)
    per_energy = _energy_after_per(words)
    return Unit(f"{money}/{per_energy}") if money and per_energy else UNSTATED


def _narrowed(money: str, words: Sequence[str]) -> str:
    """Other words may say that cents are meant, as in `centimes d'euro`, or whose dollars, as in `AUD $`."""
    named = {_MONEY[word] for word in words if word in _MONEY}
    if money == "USD" and "usd" not in words:
        money = next((code for code in _DOLLARS if code in named), money)
    return _CENTS_OF.get(money, money) if "ct" in named else money


def _money_ending(words: Sequence[str], has_per: bool) -> str | None:
    """The money that the last words name. A lone letter counts only before a slash, or as in price_p_kwh."""
    if not words:
        return None
    last_two = {_MONEY.get(word) or _MONEY_BEFORE_ENERGY.get(word) for word in words[-2:]}
    if last_two == {"ct", "EUR"}:
        return "EURct"
    if last_two == {"ct", "USD"}:
        return "¢"
    may_be_short = has_per or bool(re.search(PRICE, " ".join(words)))
    return _MONEY.get(words[-1]) or (_MONEY_BEFORE_ENERGY.get(words[-1]) if may_be_short else None)


def _energy_after_per(words: Sequence[str]) -> Unit:
    bought = (_WATTS.get(word, UNSTATED) for before, word in pairwise(words) if before in _PER)
    return next((unit for unit in bought if unit.quantity is Quantity.ENERGY), UNSTATED)


def _money_alone(words: Sequence[str], plain: str) -> Unit:
    """As in SpotPriceDKK or `Base [€]`. Without a word for price, it must end the text or stand in brackets."""
    is_of_a_price = bool(re.search(PRICE, plain))
    for position in reversed(range(len(words))):
        word = words[position]
        ends_as_a_code = position == len(words) - 1 and (word.upper() in CURRENCIES or not word.isalpha())
        if word in _MONEY and (is_of_a_price or ends_as_a_code or _is_in_brackets(word, plain)):
            return Unit(_money_ending(words[: position + 1], has_per=False) or "")
    return UNSTATED


def _power_or_energy(words: Sequence[str], plain: str) -> Unit:
    """The last one counts, as in `Park 50 MW, output [kWh]`. A size such as 50 MW is no unit, and nor is W/m²."""
    for position in reversed(range(len(words))):
        word = words[position]
        before = words[position - 1] if position else ""
        after = list(words[position + 1 : position + 3])
        if word not in _WATTS or _is_divisor(words[:position]) or re.search(rf"{_SIZE}{word}(?![a-z])", plain):
            continue
        if after == ["/", "h"] and _WATTS[word].quantity is Quantity.ENERGY:
            return _WATTS[word].per_hour
        is_a_ratio = after[:1] == ["/"] and after[1:] in (["m"], ["kwp"], ["kw"], ["mw"])
        is_a_stray_letter = word == "w" and not (_is_in_brackets(word, plain) or re.search(r"(^|_| in )w\W*$", plain))
        if not (is_a_ratio or is_a_stray_letter):
            return _multiplied(_WATTS[word], _MULTIPLES.get(before, 0))
    return UNSTATED


def _is_divisor(before: Sequence[str]) -> bool:
    """Whether a unit after these words is one. In `Output / kW` the slash only sets it apart."""
    if not before or before[-1] not in _PER:
        return False
    return before[-1] != "/" or not re.search(f"{VOLUME}|power|energ", "".join(before[-2:]))


def _multiplied(unit: Unit, powers_of_1000: int) -> Unit:
    """A million kWh are a GWh."""
    prefixes = ["", "k", "M", "G", "T", "P", "E", "Z"]
    prefix, watt, hour = unit.partition("W")
    return Unit(prefixes[prefixes.index(prefix) + powers_of_1000] + watt + hour)


def _temperature(words: Sequence[str], plain: str) -> Unit:
    letter = _letter_of_scale(words, plain)
    if letter is None:
        return UNSTATED
    return Unit(f"0.1 {_DEGREES[letter]}" if set(words) & set(_TENTHS) else _DEGREES[letter])


def _letter_of_scale(words: Sequence[str], plain: str) -> str | None:
    """A bare C, F or K needs a degree sign or a word for temperature. berlin_c and `Berlin (F)` count too."""
    is_of_a_temperature = bool(re.search(TEMPERATURE, plain))
    if re.search(_LETTERED, plain) and not is_of_a_temperature:
        return None
    for position, word in enumerate(words):
        if word in _SCALE_NAMES:
            return _SCALE_NAMES[word]
        if word not in _DEGREES:
            continue
        follows_degrees = position > 0 and words[position - 1] in (*_DEGREE_WORDS, *_TENTHS)
        is_set_apart = _is_in_brackets(word, plain) or re.search(rf"_{word}\W*$", plain)
        is_last = position == len(words) - 1
        if follows_degrees or (is_of_a_temperature and (is_last or is_set_apart)) or (is_set_apart and word != "k"):
            return word
    return None


def _is_in_brackets(word: str, plain: str) -> bool:
    return bool(re.search(rf"[\[(] ?(in )?{re.escape(word)} ?[\])]", plain))
