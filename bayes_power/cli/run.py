"""One run of a command."""

from dataclasses import dataclass, field
from time import perf_counter

from bayes_power.cli.inputs import NamedFile
from bayes_power.tasks.shared_options import SharedOptions


@dataclass(frozen=True)
class Run:
    command: str
    arguments: list[str]  # as typed
    shared: SharedOptions
    named_files: list[NamedFile]
    began: float = field(default_factory=perf_counter)

    @property
    def repeatable(self) -> list[str]:
        """The arguments, with the seed that was drawn if none was given."""
        is_drawn = "seed" in self.shared.flags and self.shared.flags["seed"] is None
        drawn = ["--seed", str(self.shared.seed)] if is_drawn else []
        return self.arguments + drawn
