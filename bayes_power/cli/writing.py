"""The one writer of output folders. No old file is replaced until every new one is complete."""

import json
import platform
import re
import shlex
from collections.abc import Collection, Mapping
from contextlib import ExitStack
from pathlib import Path
from shutil import copyfile
from time import perf_counter
from typing import Any

import pandas as pd
import typer

from bayes_power import __version__
from bayes_power.cli import inputs
from bayes_power.cli.run import Run
from bayes_power.inference.storage import holds_converged_fit
from bayes_power.reporting.page import Report
from bayes_power.reporting.result import Content, Outputs, Result
from bayes_power.reporting.tables import as_csv, as_text
from bayes_power.support import progress
from bayes_power.support.files import replacing, to_json
from bayes_power.support.lists import warning_lines
from bayes_power.support.versions import library_versions
from bayes_power.support.wording import wrapped

_FIT, _UNCONVERGED = "fit.nc", "fit-unconverged.nc"
_DATA_FILE = re.compile(r"[\w-]+\.(csv|nc|xlsx)")
_READ_BY_LATER_RUNS = re.compile(r"(fit|fit-temperature|curve)(-updated)*\.\w+")


def write(result: Result, run: Run, out: Path) -> None:
    """Print the answer, and write the report, the result's files and summary.json."""
    with progress.task("Writing the report"):
        report, outputs = result.page(), result.outputs()
        html = report.html(shlex.join(["bayes-power", *run.repeatable]))
    _show(report, outputs)
    read = {**inputs.checksums(run.named_files), **outputs.record.inputs}
    files: Mapping[str, Content] = {"report.html": html, **outputs.files}
    displaced: list[Path] = []
    if outputs.has_unconverged_fit:
        files, displaced = _keeping_a_passed_fit(files, out / _name_to_write(out, _FIT, read), run)
    files = {_name_to_write(out, name, read): content for name, content in files.items()}
    stale = [out / name for name in _earlier_answers(out) - set(files) if _name_to_write(out, name, read) == name]
    record = {**outputs.record.settings, "inputs": read, "files": list(files)}

    with ExitStack() as stack:
        summary = stack.enter_context(replacing(out / "summary.json"))  # entered first, so placed last
        for name, content in files.items():
            _write(stack.enter_context(replacing(out / name)), content)
        if run.shared.flags.get("keep_inputs"):
            sources, record["kept"] = inputs.kept(run.named_files, outputs.record.companions)
            for copy, source in sources.items():
                copyfile(source, stack.enter_context(replacing(out / copy)))
        _write(summary, to_json(_summary(run, outputs.figures, record)))
        for path in filter(Path.exists, stale + displaced):
            path.replace(_previous(path))
    typer.echo(f"Report: {out / 'report.html'}")


def _show(report: Report, outputs: Outputs) -> None:
    for line in [*(f"Note: {note}" for note in outputs.notes), *warning_lines(report.warnings)]:
        typer.echo(line, err=True)
    typer.echo(f"\n{wrapped(report.answer, 100)}\n")
    if len(outputs.table):
        typer.echo(as_text(outputs.table).to_string(index_names=False) + "\n")


def _keeping_a_passed_fit(
    files: Mapping[str, Content], earlier: Path, run: Run
) -> tuple[Mapping[str, Content], list[Path]]:
    """For a run whose fit failed its gate: the files to write, and the old ones to move out of their way."""
    if not holds_converged_fit(earlier):
        return files, []
    if run.shared.flags["allow_unconverged"]:  # the user asked for this fit, so it takes the usual name
        typer.echo(f"Note: The earlier fit had converged, so it is kept as {_previous(earlier)}.", err=True)
        return files, [earlier]
    typer.echo(
        f"Note: {earlier} had converged, so it is not replaced. This run's fit is saved as {_UNCONVERGED}.", err=True
    )
    return {_UNCONVERGED if name == _FIT else name: content for name, content in files.items()}, []


def _name_to_write(out: Path, name: str, read: Collection[str]) -> str:
    """The name to write under. An input is never replaced, so a saved fit.nc is followed by fit-updated.nc."""
    path = out / name
    is_an_input = path.exists() and any(Path(one).exists() and path.samefile(one) for one in read)
    return _name_to_write(out, f"{path.stem}-updated{path.suffix}", read) if is_an_input else name


def _earlier_answers(out: Path) -> set[str]:
    """Files of the last run in this folder, which a script might take for this run's."""
    try:
        written = json.loads((out / "summary.json").read_bytes())["record"]["files"]
        return {name for name in written if _DATA_FILE.fullmatch(name) and not _READ_BY_LATER_RUNS.fullmatch(name)}
    except (OSError, ValueError, LookupError, TypeError):
        return set()


def _summary(run: Run, figures: Mapping[str, Any], record: Mapping[str, Any]) -> dict[str, Any]:
    versions = {"python": platform.python_version(), **library_versions()}
    return {
        "command": run.command,
        "version": __version__,
        "seed": run.shared.seed if "seed" in run.shared.flags else None,
        **figures,
        "seconds": {**figures.get("seconds", {}), "total": perf_counter() - run.began},
        "record": {"arguments": run.repeatable, "folder": Path.cwd(), **record, "versions": versions},
    }


def _previous(path: Path) -> Path:
    return path.with_suffix(f".previous{path.suffix}")


def _write(path: Path, content: Content) -> None:
    if isinstance(content, pd.DataFrame):
        content = as_csv(content)
    if isinstance(content, str):
        path.write_text(content, encoding="utf-8", newline="\n")
    else:
        content(path)
