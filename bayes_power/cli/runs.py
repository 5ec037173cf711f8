"""One run of a command: its seed, its record and its output folder."""

import os
import platform
import re
import secrets
import shlex
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from importlib.metadata import version
from pathlib import Path
from shutil import copyfile
from time import perf_counter
from typing import Any

import pandas as pd
import typer

from bayes_power import __version__, progress
from bayes_power.cli import inputs
from bayes_power.data.timeline import format_times
from bayes_power.errors import UnconvergedWarning, require
from bayes_power.files import replacing, to_json
from bayes_power.workers import cluster

_LIBRARIES = ("pymc", "pytensor", "nutpie", "numba", "numpy", "scipy", "pandas", "arviz", "holidays")
# Answers that a script may pick up without reading summary.json.
_ANSWERS = (
    "quantiles.csv",
    "signals.csv",
    "probabilities.csv",
    "paths.nc",
    "hedge.csv",
    "forecasts.csv",
    "scores.csv",
    "ranking.csv",
    "years.csv",
    "position.csv",
    "scenarios.csv",
    "paths.csv",
)

type Content = str | pd.DataFrame | Callable[[Path], None]


@dataclass(frozen=True)
class Run:
    command: str
    arguments: list[str]
    options: dict[str, Any]
    seed: int
    began: float = field(default_factory=perf_counter)

    @property
    def out(self) -> Path:
        return Path(self.options["out"])

    @property
    def repeatable(self) -> list[str]:
        """The arguments, with the seed that was drawn if none was given."""
        return self.arguments + (["--seed", str(self.seed)] if self.options["seed"] is None else [])

    @property
    def line(self) -> str:
        return shlex.join(["bayes-power", *self.repeatable])

    def write(self, files: Mapping[str, Content], figures: Mapping[str, Any], record: Mapping[str, Any]) -> None:
        """Write these files and summary.json. No old file is replaced until every new one is complete."""
        with ExitStack() as stack:
            summary = stack.enter_context(replacing(self.out / "summary.json"))  # entered first, so placed last
            for name, content in files.items():
                _write(stack.enter_context(replacing(self.out / name)), content)
            if self.options.get("keep_inputs"):
                sources, kept = inputs.kept(self.arguments)
                record = {**record, "kept": kept}
                for copy, source in sources.items():
                    copyfile(source, stack.enter_context(replacing(self.out / copy)))
            _write(summary, to_json(self._summary(figures, record)))
            for name in set(_ANSWERS) - set(files):
                if (stale := self.out / name).exists():
                    stale.replace(stale.with_suffix(f".previous{stale.suffix}"))
        typer.echo(f"Report: {self.out / 'report.html'}")

    def _summary(self, figures: Mapping[str, Any], record: Mapping[str, Any]) -> dict[str, Any]:
        versions = {"python": platform.python_version(), **{name: version(name) for name in _LIBRARIES}}
        read = {**inputs.checksums(self.arguments), **record["inputs"]}
        return {
            "command": self.command,
            "version": __version__,
            "seed": self.seed,
            **figures,
            "seconds": {**figures.get("seconds", {}), "total": perf_counter() - self.began},
            "record": {
                "arguments": self.repeatable,
                "folder": Path.cwd(),
                **record,
                "inputs": read,
                "versions": versions,
            },
        }


@contextmanager
def running(context: typer.Context) -> Iterator[Run]:
    options = context.params
    seed = secrets.randbits(31) if options["seed"] is None else options["seed"]
    run = Run(str(context.info_name), context.obj, options, seed)
    nearest = next(path for path in (run.out, *run.out.absolute().parents) if path.exists())
    require(nearest.is_dir() and os.access(nearest, os.W_OK), f"--out: {nearest} is not a folder to write in.")
    with cluster(options.get("scheduler")), progress.shown(not options["quiet"]), warnings.catch_warnings():
        warnings.simplefilter("ignore", UnconvergedWarning)  # every output says it
        yield run


def _write(path: Path, content: Content) -> None:
    if isinstance(content, pd.DataFrame):
        content = as_csv(content)
    if isinstance(content, str):
        path.write_text(content, encoding="utf-8", newline="\n")
    else:
        content(path)


def as_csv(table: pd.DataFrame) -> str:
    """Write times with their offset, and keep a spreadsheet from taking a name for a formula."""
    table = table.assign(
        **{name: format_times(pd.DatetimeIndex(x)) for name, x in table.select_dtypes("datetimetz").items()}
    )
    formula = r"^([=+\-@\t\r])", r"'\1"
    table = table.replace(*formula, regex=True).rename(columns=lambda name: re.sub(*formula, str(name)))
    return table.to_csv(index=False, float_format="%.11g", lineterminator="\n")
