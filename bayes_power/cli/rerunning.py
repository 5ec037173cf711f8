"""`rerun`: repeat a run from its record, and say what changed."""

import json
import math
from collections.abc import Iterator
from contextlib import chdir
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

from bayes_power.cli.inputs import with_copies
from bayes_power.support.errors import InputError, require
from bayes_power.support.files import checksum, to_json, write_text
from bayes_power.support.lists import join_names

# The record must not choose where to write or whom to call, and "tomorrow" has moved on.
_DROPPED = ("--out", "--scheduler", "--delivery")
_INCIDENTAL = ("record", "seconds", "notes", "version")
_SETTINGS = ("model", "models", "market", "versions")
_RECORDING = {"seed", "keep_inputs"}  # a command with either flag writes the record of its run


def rerun(
    context: typer.Context,
    folder: Annotated[Path, Argument(metavar="DIR", help="The output folder of an earlier run.")],
    out: Annotated[Path | None, Option(metavar="DIR", help="The new output folder. Default: DIR/rerun.")] = None,
) -> None:
    """Repeat an earlier run, and say whether its inputs and its numbers are the same."""
    app: Any = context.find_root().command
    repeatable = [name for name, one in app.commands.items() if _RECORDING & {flag.name for flag in one.params}]
    folder, target = folder.resolve(), (out or folder / "rerun").resolve()
    require(folder != target, "--out must be another folder, so that the earlier run is kept.")
    try:
        old = _summary(folder)
        record = old["record"]
        home = Path(old["record"]["folder"])
        words = _without_dropped_flags(with_copies(record["arguments"], record.get("kept", []), folder))
        require(words[0] in repeatable, f"the command {words[0]!r} cannot be repeated")
        inputs = dict(record["inputs"])
    except (OSError, ValueError, LookupError, TypeError, AttributeError) as error:
        raise InputError(f"{folder} holds no record of a run ({error}). Name a folder with a summary.json.") from error

    with chdir(home if home.is_dir() else Path.cwd()):
        absent = [name for name in inputs if not Path(name).is_file()]
        require(
            "kept" in record or not absent,
            f"These inputs of the run no longer exist: {join_names(absent)}. Restore them. A run with --keep-inputs "
            "keeps its own copies.",
        )
        changed = [name for name, digest in inputs.items() if name in absent or checksum(name) != digest]
        app([words[0], "--out", str(target), *words[1:]], obj=[*words, "--out", str(target)], standalone_mode=False)
    new = _summary(target)
    used_same = sorted(inputs.values()) == sorted(new["record"]["inputs"].values())
    tables = _changed_tables(folder, target)
    figures = [x for key in old | new if key not in _INCIDENTAL for x in _differences(old.get(key), new.get(key), key)]
    settings = [x for key in _SETTINGS for x in _differences(record.get(key), new["record"].get(key), key)]

    if "kept" in record and used_same:
        since = f" The originals have changed since: {join_names(changed)}." if changed else ""
        typer.echo(f"Inputs: the same, from the kept copies.{since}")
    elif used_same:
        typer.echo("Inputs: the same.")
    else:
        typer.echo(f"Inputs: changed: {join_names(changed or ['the set of files'])}.")
    for difference in settings:
        typer.echo(f"Changed: {difference}.")
    typer.echo(
        f"Numbers: changed: {join_names([*figures, *tables], 8)}." if figures or tables else "Numbers: the same."
    )
    verdict = {"same_inputs": used_same, "same_numbers": not (figures or tables), "changed_files": changed}
    write_text(target / "rerun.json", to_json(verdict | {"differences": [*settings, *figures, *tables]}))


def _changed_tables(earlier: Path, later: Path) -> list[str]:
    """The CSV files that both runs wrote, and that differ."""
    in_both = [file.name for file in later.glob("*.csv") if (earlier / file.name).is_file()]
    return [name for name in in_both if checksum(later / name) != checksum(earlier / name)]


def _summary(folder: Path) -> dict[str, Any]:
    return json.loads((folder / "summary.json").read_text(encoding="utf-8"))


def _without_dropped_flags(words: list[str]) -> list[str]:
    return [
        word
        for previous, word in zip(["", *words], words, strict=False)
        if word.partition("=")[0] not in (*_DROPPED, "--keep-inputs", "--debug") and previous not in _DROPPED
    ]


def _differences(old: Any, new: Any, name: str) -> Iterator[str]:
    if isinstance(old, list) and isinstance(new, list):
        old, new = dict(enumerate(old)), dict(enumerate(new))
    if isinstance(old, dict) and isinstance(new, dict):
        for key in old | new:
            yield from _differences(old.get(key), new.get(key), f"{name}.{key}")
    elif isinstance(old, float) and isinstance(new, float):
        if not math.isclose(old, new, rel_tol=1e-9, abs_tol=1e-9):
            yield f"{name} from {old:.6g} to {new:.6g}"
    elif old != new:
        yield f"{name} from {str(old)[:20]} to {str(new)[:20]}"
