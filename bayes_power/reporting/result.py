"""What every task returns."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, ClassVar

import pandas as pd

from bayes_power.reporting.page import Report
from bayes_power.support.files import PathLike, write_text

type Content = str | pd.DataFrame | Callable[[Path], None]  # text, a table for a CSV file, or a function that writes


@dataclass(frozen=True)
class Record:
    """What a result was made from, so that `rerun` can tell what has changed."""

    inputs: Mapping[str, str]  # each file's checksum
    settings: Mapping[str, Any] = field(default_factory=dict)  # the models and the market, written out
    # For each input, the files that it names, relative to its folder.
    companions: Mapping[Path, Sequence[Path]] = field(default_factory=dict)


@dataclass(frozen=True)
class Outputs:
    """What a command prints and writes, besides the report."""

    table: pd.DataFrame  # printed under the answer
    notes: Sequence[str]
    files: Mapping[str, Content]
    figures: Mapping[str, Any]  # for summary.json
    record: Record
    has_unconverged_fit: bool = False  # among the files

    def adding(
        self,
        *,
        table: pd.DataFrame | None = None,
        notes: Sequence[str] | None = None,
        files: Mapping[str, Content] | None = None,
        figures: Mapping[str, Any] | None = None,
        inputs: Mapping[str, str] | None = None,
    ) -> "Outputs":
        """For a result that rests on another: a new table and notes, and more files, figures and inputs."""
        notes = self.notes if notes is None else notes
        return replace(
            self,
            table=self.table if table is None else table,
            notes=notes,
            files={**self.files, **(files or {})},
            figures={**self.figures, **(figures or {}), "notes": notes},
            record=replace(self.record, inputs={**self.record.inputs, **(inputs or {})}),
        )


class Result(ABC):
    """A task computes its result once. `page` and `outputs` only lay it out."""

    public: ClassVar[tuple[str, ...]]  # the members that later releases keep. The manual and tab completion list these

    @abstractmethod
    def page(self) -> Report: ...

    @abstractmethod
    def outputs(self) -> Outputs: ...

    def report(self, path: PathLike) -> None:
        """Write the HTML report to `path`. It is a single, self-contained page."""
        write_text(path, self.page().html())

    def __dir__(self) -> list[str]:
        return [*self.public, "report"]
