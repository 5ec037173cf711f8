"""What the shared options of a command line turn into."""

import secrets
import tomllib
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

from bayes_power.calendars.markets import Market, get_market
from bayes_power.data.dataset import Dataset
from bayes_power.data.roles import read_each
from bayes_power.families import catalogue
from bayes_power.readers.datasets import read_dataset
from bayes_power.support.errors import require

if TYPE_CHECKING:
    from bayes_power.inference.fit import Fit
    from bayes_power.inference.model import Model


class Given(dict[str, Any]):
    """Each option's value by name. A saved fit supplies what they leave out."""

    @cached_property
    def seed(self) -> int:
        return secrets.randbits(31) if self["seed"] is None else self["seed"]

    @cached_property
    def saved(self) -> "Fit | None":
        return catalogue.load(self["saved"]) if self.get("saved") else None

    @cached_property
    def market(self) -> Market:
        market = get_market(self["market"] or (self.saved.data.market if self.saved else "DE"), self["timezone"])
        same = not self.saved or market.is_same_but_for_limits(self.saved.data.market)
        require(same, f"{self.get('saved')} was fitted on another market. Drop --market and --timezone, or drop --fit.")
        return market

    def only(self, *names: str) -> dict[str, Any]:
        return {name: self[name] for name in names if name in self}

    @property
    def sampling(self) -> dict[str, Any]:
        return {"seed": self.seed, **self.only("draws", "chains", "paths", "allow_unconverged")}

    @property
    def reading(self) -> dict[str, Any]:
        return {"market": self.market, **self.only("since", "as_of", "unit", "daily")}

    def dataset(self, sources: Sequence[str]) -> Dataset:
        like = self.saved.data if self.saved else None
        unit = self["unit"] or (like.temperature_unit if like else None)
        daily = self["daily"] or (like.load if like and not like.by_hour else None)
        series = read_each(sources, unit, market=self.market, **self.only("since", "as_of"))
        return read_dataset(series, drivers=pairs(self["driver"], "--driver"), daily=daily)

    def model(self, name: str) -> "Model":
        """With the changes of --set."""
        return catalogue.model(name, **_nested(pairs(self["settings"], "--set")))

    def model_or_fit(self, default: str) -> "Model | Fit":
        if not self.saved:
            return self.model(self["model"] or default)
        own, named = self.saved.model, self["model"] or self["settings"]
        same = not named or self.model(self["model"] or own.name) == own
        require(same, f"{self['saved']} was fitted with another model. Drop --model and --set, or drop --fit.")
        return self.saved


def pairs(items: Sequence[str] | None, option: str) -> dict[str, str]:
    result = {}
    for item in items or []:
        key, equals, value = (part.strip() for part in item.partition("="))
        require(key and equals and value, f"{option} needs NAME=VALUE, got {item!r}.")
        require(key not in result, f"{option} gives {key!r} twice.")
        result[key] = value
    return result


def _nested(settings: Mapping[str, str]) -> dict[str, Any]:
    """A key with points names a setting inside a table. A value is TOML, or else plain text."""
    changes: dict[str, Any] = {}
    for key, text in settings.items():
        try:
            value = tomllib.loads(f"value = {text}")["value"]
        except tomllib.TOMLDecodeError:
            value = text
        for part in reversed(key.split(".")):
            value = {part: value}
        changes = catalogue.merged(changes, value)
    return changes
