"""One run of a command: its options, its record and its output folder."""

import json
import os
import platform
import re
import shlex
import warnings
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from shutil import copyfile
from time import perf_counter
from typing import Any

import pandas as pd
import typer

from bayes_power import __version__
from bayes_power.cli import inputs
from bayes_power.cli.given import Given
from bayes_power.data.timeline import format_times
from bayes_power.readers.dialect import stating
from bayes_power.support import progress
from bayes_power.support.errors import ConvergenceError, UnconvergedWarning, require
from bayes_power.support.files import replacing, to_json
from bayes_power.support.versions import library_versions
from bayes_power.support.workers import cluster

_UNCONVERGED = "fit-unconverged.nc"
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
    _UNCONVERGED,
)

type Content = str | pd.DataFrame | Callable[[Path], None]


@dataclass(frozen=True)
class Run:
    command: str
    arguments: list[str]
    given: Given
    extra: list[str]  # words that follow an option which takes several
    named_files: list[inputs.Named]
    began: float = field(default_factory=perf_counter)

    @property
    def out(self) -> Path:
        return Path(self.given["out"])

    @property
    def repeatable(self) -> list[str]:
        """The arguments, with the seed that was drawn if none was given."""
        return self.arguments + (["--seed", str(self.given.seed)] if self.given["seed"] is None else [])

    @property
    def line(self) -> str:
        return shlex.join(["bayes-power", *self.repeatable])

    def write(self, files: Mapping[str, Content], figures: Mapping[str, Any], record: Mapping[str, Any]) -> None:
        """Write these files and summary.json. No old file is replaced until every new one is complete."""
        read = {**inputs.checksums(self.named_files), **record["inputs"]}
        displaced: list[Path] = []
        if "fit.nc" in files and not figures["diagnostics"]["ok"]:
            files, displaced = self._keeping_a_passed_fit(files, read)
        files = {self._spare(name, read): content for name, content in files.items()}
        stale = [self.out / name for name in self._earlier_answers() - set(files) if self._spare(name, read) == name]
        record = {**record, "inputs": read, "files": list(files)}
        with ExitStack() as stack:
            summary = stack.enter_context(replacing(self.out / "summary.json"))  # entered first, so placed last
            for name, content in files.items():
                _write(stack.enter_context(replacing(self.out / name)), content)
            if self.given.get("keep_inputs"):
                sources, kept = inputs.kept(self.named_files)
                record = {**record, "kept": kept}
                for copy, source in sources.items():
                    copyfile(source, stack.enter_context(replacing(self.out / copy)))
            _write(summary, to_json(self._summary(figures, record)))
            for path in filter(Path.exists, stale + displaced):
                path.replace(_previous(path))
        typer.echo(f"Report: {self.out / 'report.html'}")

    def _keeping_a_passed_fit(
        self, files: Mapping[str, Content], read: Collection[str]
    ) -> tuple[Mapping[str, Content], list[Path]]:
        """For a run whose fit failed its gate: the files to write, and the old ones to move out of their way."""
        from bayes_power.inference.storage import holds_converged_fit  # slow to import, and seldom needed

        earlier = self.out / self._spare("fit.nc", read)
        if not holds_converged_fit(earlier):
            return files, []
        if self.given["allow_unconverged"]:  # the user asked for this fit, so it takes the usual name
            typer.echo(f"Note: The earlier fit passed its gate, and is kept as {_previous(earlier)}.", err=True)
            return files, [earlier]
        typer.echo(f"Note: {earlier} passed its gate, and stays. This run's fit is {_UNCONVERGED}.", err=True)
        return {_UNCONVERGED if name == "fit.nc" else name: content for name, content in files.items()}, []

    def _spare(self, name: str, read: Collection[str]) -> str:
        """The name to write under. An input is never replaced, so a saved fit.nc is followed by fit-updated.nc."""
        path = self.out / name
        taken = path.exists() and any(Path(one).exists() and path.samefile(one) for one in read)
        return self._spare(f"{path.stem}-updated{path.suffix}", read) if taken else name

    def _earlier_answers(self) -> set[str]:
        """Only those that the last run wrote here, because a user's own file may have such a name."""
        try:
            return set(json.loads((self.out / "summary.json").read_bytes())["record"]["files"]) & set(_ANSWERS)
        except (OSError, ValueError, LookupError, TypeError):
            return set()

    def _summary(self, figures: Mapping[str, Any], record: Mapping[str, Any]) -> dict[str, Any]:
        versions = {"python": platform.python_version(), **library_versions()}
        return {
            "command": self.command,
            "version": __version__,
            "seed": self.given.seed,
            **figures,
            "seconds": {**figures.get("seconds", {}), "total": perf_counter() - self.began},
            "record": {"arguments": self.repeatable, "folder": Path.cwd(), **record, "versions": versions},
        }


@contextmanager
def running(context: typer.Context, options: Mapping[str, Any]) -> Iterator[Run]:
    """With the options in force that reach into the library. A fit that fails its gate is still written."""
    given = Given(options)
    command = str(context.info_name)
    run = Run(
        command, context.obj, given, context.args, inputs.named_files(command, context.obj, _plain_flags(context))
    )
    if "out" in given:
        nearest = next(path for path in (run.out, *run.out.absolute().parents) if path.exists())
        require(nearest.is_dir() and os.access(nearest, os.W_OK), f"--out: {nearest} is not a folder to write in.")
    with (
        stating(**given.only("dates", "decimal", "stamps")),
        cluster(given.get("scheduler")),
        progress.shown(not given.get("quiet")),
        warnings.catch_warnings(action="ignore", category=UnconvergedWarning),  # every output says it
    ):
        try:
            yield run
        except ConvergenceError as error:
            if error.fit is not None and hasattr(error.fit.model, "kind"):  # without one it cannot be saved
                from bayes_power.cli.outputs.forecasts import write_fit

                write_fit(run, error.fit)
            raise


def _previous(path: Path) -> Path:
    return path.with_suffix(f".previous{path.suffix}")


def _plain_flags(context: typer.Context) -> list[str]:
    """The options that take a value, which by its description is no file."""
    options = [one for one in context.command.params if one.param_type_name == "option" and one.metavar]
    return [flag for one in options if not re.search("SERIES|FILE|KEY=VALUE", str(one.metavar)) for flag in one.opts]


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
