"""The files that a command line names: their checksums, and copies that let a run be repeated."""

import re
from collections.abc import Collection, Mapping, Sequence
from glob import escape
from hashlib import sha256
from pathlib import Path
from typing import NamedTuple

from bayes_power.families.entries import has_entry
from bayes_power.support.files import checksum, matching


class NamedFile(NamedTuple):
    position: int
    before: str  # such as `--driver=wind=`
    files: list[Path]
    after: str  # such as `::price`

    def copies(self) -> list[Path]:
        """The copies' paths inside the output folder. Their folder is named by a checksum, so that runs never mix."""
        folder = Path("inputs", sha256(repr([(x.name, checksum(x)) for x in self.files]).encode()).hexdigest()[:12])
        return [
            folder / (f"{i}-{file.name}" if len(self.files) > 1 else file.name) for i, file in enumerate(self.files)
        ]


def named_files(command: str, arguments: Sequence[str], plain_flags: Collection[str]) -> list[NamedFile]:
    """The words that name files. `plain_flags` are the options whose value never is one, such as `--period`."""
    found = []
    for position in range(arguments.index(command) + 1, len(arguments)):
        word = arguments[position]
        flag = word.partition("=")[0] if word.startswith("--") else arguments[position - 1]
        if flag in plain_flags:
            continue
        head, mark, column = word.partition("::")
        # The file's name is the whole word, or what follows an equals sign, as in `--driver=wind=weather.csv`.
        cuts = [0, *(equals.end() for equals in re.finditer("=", head))]
        for cut in cuts:
            before, name = head[:cut], head[cut:]
            if _is_read_as_file(flag, before, name) and (files := [x for x in matching(name) if x.is_file()]):
                found.append(NamedFile(position, before, files, mark + column))
                break
    return found


def _is_read_as_file(flag: str, before: str, name: str) -> bool:
    """A file that happens to be called `DE`, `daily` or `log` does not take the place of that market or setting."""
    if flag == "--market":
        return name.lower().endswith(".toml")
    if flag == "--set" and not before.endswith("inner="):
        return False
    return flag not in ("--model", "--set") or not has_entry(name)


def checksums(inputs: Sequence[NamedFile]) -> dict[str, str]:
    return {str(file): checksum(file) for named in inputs for file in named.files}


def kept(
    inputs: Sequence[NamedFile], companions: Mapping[Path, Sequence[Path]]
) -> tuple[dict[Path, Path], list[dict[str, str | int]]]:
    """The source file of each copy, and the record from which `with_copies` rebuilds the command line."""
    sources: dict[Path, Path] = {}
    record: list[dict[str, str | int]] = []
    for named in inputs:
        copies = named.copies()
        sources |= dict(zip(copies, named.files, strict=True))
        for file in companions.get(named.files[0], ()):
            sources[copies[0].parent / file] = named.files[0].parent / file
        target = copies[0] if len(copies) == 1 else copies[0].parent
        record.append(
            {"position": named.position, "before": named.before, "copy": target.as_posix(), "after": named.after}
        )
    return sources, record


def with_copies(arguments: Sequence[str], record: Sequence[dict], folder: Path) -> list[str]:
    words = list(arguments)
    for one in record:
        copy = folder / one["copy"]
        words[one["position"]] = (
            one["before"] + (f"{escape(str(copy))}/*" if copy.is_dir() else str(copy)) + one["after"]
        )
    return words
