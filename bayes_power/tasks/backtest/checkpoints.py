"""Saved results that let a backtest resume. None is reused after a change of its data, settings or code."""

import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path
from typing import Any

from bayes_power.data.dataset import Dataset
from bayes_power.data.timeline import fingerprint, is_daily
from bayes_power.inference.model import Model
from bayes_power.modelling.filtering import run_filter
from bayes_power.modelling.synthetic import simulate_data
from bayes_power.support.files import PathLike, write_text
from bayes_power.support.versions import package_fingerprint
from bayes_power.support.workers import completed
from bayes_power.tasks.backtest.rolling import Block, BlockResult

_PATH_DAYS = 3


@dataclass(frozen=True)
class Checkpoint:
    """The file that keeps one block's result."""

    path: Path

    def read(self) -> BlockResult | None:
        with suppress(OSError, ValueError, TypeError):  # absent or damaged, so it is done again
            return BlockResult(**json.loads(self.path.read_text(encoding="utf-8")))
        return None

    def write(self, result: BlockResult) -> None:
        write_text(self.path, json.dumps(vars(result)))


def run_blocks(
    blocks: Sequence[Callable[[], BlockResult]],
    keys: Iterable[Any],
    folder: PathLike | None,
    executor: Executor | None,
) -> tuple[list[BlockResult], list[str]]:
    """Each block's result, and a note if some came from checkpoints.

    A checkpoint's name is a digest of its block's key, so a changed backtest never reads an old one.
    """
    files = [] if folder is None else [Checkpoint(Path(folder) / f"{_digest(one)}.json") for one in keys]
    results = {i: result for i, file in enumerate(files) if (result := file.read())}
    notes = [f"Resumed: {len(results)} of {len(blocks)} fits were read from checkpoints."] if results else []
    pending = [i for i in range(len(blocks)) if i not in results]
    for position, result in completed("Backtesting", [blocks[i] for i in pending], executor):
        results[pending[position]] = result
        if files:
            files[pending[position]].write(result)
    return [results[i] for i in range(len(blocks))], notes


def _digest(key: Any) -> str:
    return sha256(repr((package_fingerprint(), key)).encode()).hexdigest()[:32]


def checkpoint_keys(blocks: Sequence[Block]) -> Iterator[Any]:
    """For each block, everything that its result depends on, apart from the package's code."""
    equations: dict[object, str] = {}
    for block in blocks:
        model = block.model
        if model.identity not in equations:
            equations[model.identity] = _behaviour(model, block.training) if model.is_custom else ""
        settings = model, block.plan, block.window, block.seed, block.sampling, block.paths, block.span
        yield equations[model.identity], _data_seen_by(block), settings


def _data_seen_by(block: Block) -> tuple[Any, ...]:
    last_target = max(period.last for targets in block.plan.values() for _, period in targets)
    data = block.data.between(None, last_target)
    daily = fingerprint(data.values), fingerprint(data.drivers)
    intraday = data.by_hour and fingerprint(data.intervals(data.days[0]))
    levels = [fingerprint(series[: data.last]) for series in data.measured.values() if is_daily(series)]
    return daily, intraday, levels, data.names, list(data.drivers.columns), data.market, data.load, data.unit


def _behaviour(model: Model, data: Dataset) -> str:
    """A digest of a custom model's log-densities and of a seeded path, at fixed parameters.

    Its source code cannot be used: a class in a notebook has none, and a method may call helpers anywhere.
    """
    from bayes_power.modelling.building import near_prior  # PyMC takes seconds to import

    model, data = model.equations_on(data)
    constants, digest = model.prepare(data), sha256()
    draws = near_prior(model, data, constants) if model.parameters() else {}
    for run in run_filter(model, "log_density", draws, constants, model.inputs(data, constants)) if draws else ():
        digest.update(run["log_density"].tobytes())
    first_draw = {name: values[0] for name, values in draws.items()}
    path = simulate_data(
        model, data.between(None, data.days[-_PATH_DAYS - 1]), _PATH_DAYS, first_draw, constants, seed=0
    )
    digest.update(path.values.to_numpy().tobytes())
    return digest.hexdigest()
