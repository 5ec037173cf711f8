"""The part of a model that files store: its kind and its settings."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields
from typing import Any, ClassVar

import tomli_w

from bayes_power.support.errors import require

MODEL_FORMAT = 1
KINDS: dict[str, Any] = {}  # each model's class, by the name that files know it by
HOLDS_A_MODEL = {"holds_a_model": True}  # the metadata of a setting that is another model's table, or names its file
_LONGEST_DELAY = 366


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Every dataclass field is a setting, and is stored under its name."""

    kind: ClassVar[str]

    name: str = "custom"
    description: str = ""
    source: str = ""
    priors: Mapping[str, str] = field(default_factory=dict)
    drivers: Mapping[str, int] = field(default_factory=dict)  # days of delay; 0 means known ahead

    def __init_subclass__(cls) -> None:
        if "kind" not in vars(cls):
            if not _is_custom(cls):
                return
            cls.kind = cls.__name__  # with its parent's kind, a saved fit would open with the parent's equations
        owner = KINDS.get(cls.kind, cls)
        require(
            _is_custom(owner) or not _is_custom(cls),
            f"{cls.__name__} cannot have the kind {cls.kind!r}, which is the catalogue's. Give it another kind.",
        )
        KINDS[cls.kind] = cls

    def __post_init__(self) -> None:
        for name, delay in self.drivers.items():
            require(
                0 <= delay <= _LONGEST_DELAY,
                f"The delay of driver {name!r} must be 0 to {_LONGEST_DELAY} days, got {delay}.",
            )

    @property
    def is_custom(self) -> bool:
        """Whether its equations are a user's, which no test of this package has seen."""
        return _is_custom(type(self))

    @property
    def identity(self) -> tuple[type, str]:
        """Equal for models that compile to the same code."""
        return type(self), repr({**vars(self), "name": "", "description": "", "source": ""})

    def to_toml(self) -> str:
        """The model as TOML text. It lists every setting and prior, so later changes of defaults do not affect it."""
        return tomli_w.dumps({"format": MODEL_FORMAT, "kind": self.kind, **asdict(self)})

    def __str__(self) -> str:
        return self.to_toml()


def settings_that_hold_models(cls: type[Settings]) -> list[str]:
    return [setting.name for setting in fields(cls) if setting.metadata == HOLDS_A_MODEL]


def _is_custom(cls: type) -> bool:
    return not cls.__module__.startswith("bayes_power.")
