"""The files that a command line names: their checksums, and copies that let a run be repeated."""

import re
from collections.abc import Iterator, Sequence
from glob import escape
from hashlib import sha256
from pathlib import Path
from typing import NamedTuple

from bayes_power.files import checksum, matching


class Named(NamedTuple):
    position: int
    before: str  # such as `--driver=wind=`
    files: list[Path]
    after: str  # such as `::price`

    def copies(self) -> list[Path]:
        """Inside the output folder. The folder is named after the content, so that runs never mix."""
        folder = Path("inputs", sha256(repr([(x.name, checksum(x)) for x in self.files]).encode()).hexdigest()[:12])
        return [
            folder / (f"{i}-{file.name}" if len(self.files) > 1 else file.name) for i, file in enumerate(self.files)
        ]


def named_files(arguments: Sequence[str]) -> Iterator[Named]:
    for position, word in enumerate(arguments):
        head, mark, column = word.partition("::")
        for cut in (0, *(found.end() for found in re.finditer("=", head))):
            if re.search(r"[./\\]", head[cut:]) and (files := [x for x in matching(head[cut:]) if x.is_file()]):
                yield Named(position, head[:cut], files, mark + column)
                break


def checksums(arguments: Sequence[str]) -> dict[str, str]:
    return {str(file): checksum(file) for named in named_files(arguments) for file in named.files}


def kept(arguments: Sequence[str]) -> tuple[dict[Path, Path], list[dict[str, str | int]]]:
    """Each copy's source, and what `with_copies` needs."""
    sources: dict[Path, Path] = {}
    record: list[dict[str, str | int]] = []
    for named in named_files(arguments):
        copies = named.copies()
        sources |= dict(zip(copies, named.files, strict=True))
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
