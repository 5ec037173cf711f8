"""What the shared flags of a command line turn into: the arguments of a task's call."""

import re
import secrets
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from pathlib import Path
from typing import Any

import bayes_power as bp
from bayes_power.inference.options import DefaultModel, Sampling
from bayes_power.support.errors import InputError, require
from bayes_power.support.lists import merged
from bayes_power.tasks.flags import READING


@dataclass(frozen=True)
class SharedOptions:
    flags: Mapping[str, Any]  # each shared flag that the command has, by name
    more_words: Sequence[str] = ()  # further series after a flag that takes several

    @cached_property
    def seed(self) -> int:
        """Drawn here if none was given, so that the run can be recorded."""
        return secrets.randbits(31) if self.flags["seed"] is None else self.flags["seed"]

    @property
    def reading(self) -> dict[str, Any]:
        return self._present(*READING, "since", "as_of", "daily")

    @property
    def arguments(self) -> dict[str, Any]:
        """The keywords that every call which samples takes."""
        sampling = self._present(*(one.name for one in fields(Sampling)))
        return {"seed": self.seed, **self._present("paths"), **self.reading, **sampling}

    @property
    def drivers(self) -> dict[str, str]:
        return pairs(self.flags["driver"], "--driver")

    @property
    def quotes(self) -> Path | None:
        return self.flags["quotes"]

    @property
    def system(self) -> dict[str, str]:
        return pairs(self.flags["system"], "--system")

    @property
    def holding_days(self) -> list[int] | None:
        return days_in(self.flags["holding_days"], "--holding-days")

    @property
    def weather_forecast(self) -> str | dict[str, str]:
        given = self.flags["weather_forecast"] or []
        is_for_the_first_station = len(given) == 1 and "=" not in given[0]
        return given[0] if is_for_the_first_station else pairs(given, "--weather-forecast")

    @property
    def models(self) -> list["bp.Model"]:
        return [bp.model(name, **self._settings) for name in self.flags["models"] or []]

    @property
    def model(self) -> Any:
        """A model or a saved fit. With neither, the task chooses its default, and --set changes that."""
        name = self.flags.get("model")
        settings = self._settings
        if self.flags.get("saved"):
            fit = bp.load(self.flags["saved"])
            same = not (name or settings) or bp.model(name or fit.model.name, **settings) == fit.model
            other = f"{self.flags['saved']} was fitted with another model. Drop --model and --set, or drop --fit."
            require(same, other)
            return fit
        if name:
            return bp.model(name, **settings)
        return DefaultModel(settings) if settings else None

    @property
    def _settings(self) -> dict[str, Any]:
        return _nested(pairs(self.flags["settings"], "--set"))

    def _present(self, *names: str) -> dict[str, Any]:
        return {name: self.flags[name] for name in names if name in self.flags}


def days_in(text: str | None, option: str) -> list[int] | None:
    """The numbers of days in a list such as `1,7,30` or `1..100`."""
    if not text:
        return None
    malformed = f"{option} takes days, as in 1,7,30 or 1..100, got {text!r}."
    days: list[int] = []
    for part in text.split(","):
        span = re.fullmatch(r"\s*(\d{1,4})(?:(?:\.\.|-)(\d{1,4}))?\s*", part)
        if span is None:
            raise InputError(malformed)
        first, last = int(span[1]), int(span[2] or span[1])
        require(first <= last, malformed)
        days += range(first, last + 1)
    return days


def words_in(given: Sequence[str] | None) -> list[str]:
    """The values of a flag that may be repeated, or hold a list with commas."""
    return [word.strip() for text in given or () for word in text.split(",")]


def pairs(items: Sequence[str] | None, option: str) -> dict[str, str]:
    result = {}
    for item in items or []:
        key, equals, value = (part.strip() for part in item.partition("="))
        require(key and equals and value, f"{option} needs NAME=VALUE, got {item!r}.")
        require(key not in result, f"{option} gives {key!r} twice.")
        result[key] = value
    return result


def _nested(settings: Mapping[str, str]) -> dict[str, Any]:
    """A dotted key names a setting inside a table. A value is parsed as TOML, or else kept as text."""
    changes: dict[str, Any] = {}
    for key, text in settings.items():
        try:
            value = tomllib.loads(f"value = {text}")["value"]
        except tomllib.TOMLDecodeError:
            value = text
        for part in reversed(key.split(".")):
            value = {part: value}
        changes = merged(changes, value)
    return changes
