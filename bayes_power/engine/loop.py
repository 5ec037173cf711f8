"""A tape with the shapes of what it reads and writes, and the loop that gives its gradient."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from math import prod
from typing import NamedTuple

from bayes_power.engine.tape import OPERATIONS, Recorder, Tape

Shape = tuple[int, ...]


class State(NamedTuple):
    shape: Shape
    lags: tuple[int, ...]

    @property
    def depth(self) -> int:
        return max(self.lags)


@dataclass(frozen=True)
class Loop:
    """Takes sequences, histories of states and parameters. Gives states, outputs and totals.

    The tape reads the flattened sequences, each state at each of its lags, then the parameters.
    A state's array holds its history and then its new values, so a long lag is only an offset.
    A total is an output summed over time. A reversed loop is the mirror image: it starts at the
    last row, and a state's history comes after its values.
    """

    tape: Tape
    sequences: tuple[Shape, ...]
    states: tuple[State, ...]
    parameters: tuple[Shape, ...]
    outputs: tuple[Shape, ...]
    totals: tuple[Shape, ...] = ()
    reverse: bool = False
    remembers: bool = False  # whether the last output is the one added by `remembering`

    @property
    def taps(self) -> tuple[Shape, ...]:
        return tuple(state.shape for state in self.states for _ in state.lags)

    @property
    def results(self) -> tuple[Shape, ...]:
        return (*(state.shape for state in self.states), *self.outputs, *self.totals)

    def split_inputs[T](self, inputs: Iterable[T]) -> list[list[T]]:
        return chunks(inputs, [len(self.sequences), len(self.states), len(self.parameters)])

    def split_results[T](self, results: Iterable[T]) -> list[list[T]]:
        return chunks(results, [len(self.states), len(self.outputs), len(self.totals)])

    def remembering(self) -> "Loop":
        """This loop with one more output: the costly values that its gradient would compute again."""
        varies = self.tape.depends_on(range(_size(self.sequences + self.taps)))
        costly = [
            i
            for i, (name, *_) in enumerate(self.tape.instructions)
            if varies[i] and name in OPERATIONS and OPERATIONS[name].costly
        ]
        if not costly:
            return self
        tape = self.tape.returning([*self.tape.results, *costly])
        return replace(self, tape=tape, outputs=(*self.outputs, (len(costly),)), remembers=True)

    def keeping(self, wanted: Sequence[bool]) -> "Loop":
        """This loop without the unwanted outputs and totals, and the work that only they need."""
        _, outputs, totals = self.split_results(wanted)
        groups = chunks(self.tape.results, map(prod, self.results))
        return replace(
            self,
            tape=self.tape.returning(i for group, w in zip(groups, wanted, strict=True) if w for i in group),
            outputs=tuple(shape for shape, w in zip(self.outputs, outputs, strict=True) if w),
            totals=tuple(shape for shape, w in zip(self.totals, totals, strict=True) if w),
            remembers=self.remembers and outputs[-1],
        )

    def adjoint(self, weighted: Sequence[bool]) -> "Loop":
        """The loop that runs the other way and gives the gradient of the weighted results.

        Its sequences are: these sequences, each tap, the remembered values, and the weights of states
        and outputs. It has one state for each tap, read at that tap's lag. Its parameters are these
        parameters and the weights of totals. Its outputs and totals are the gradients of the sequences
        and of the parameters.
        """
        n_timed = len(self.states) + len(self.outputs)
        weights = [shape for shape, w in zip(self.results[:n_timed], weighted, strict=False) if w]
        total_weights = [shape for shape, w in zip(self.totals, weighted[n_timed:], strict=True) if w]
        remembered = self.outputs[-1:] if self.remembers else ()
        layout = [self.sequences + self.taps, remembered, weights, self.taps, self.parameters, total_weights]

        recorder = Recorder()
        inputs = [recorder.input(number) for number in range(sum(map(_size, layout)))]
        timed, known, given, carried, parameters, given_totals = chunks(inputs, map(_size, layout))
        groups = chunks(self.tape.results, map(prod, self.results))
        stored = dict(zip(groups[n_timed - 1], known, strict=True)) if self.remembers else {}
        moved = recorder.copy(self.tape, timed + parameters, stored)

        from_outside = [i for group, w in zip(groups, weighted, strict=True) if w for i in group]
        from_later = [i for s, group in zip(self.states, groups, strict=False) for _ in s.lags for i in group]
        seeds = zip(from_outside + from_later, given + given_totals + carried, strict=True)
        gradient = recorder.pull_back(self.tape, moved, seeds)
        by_input = [gradient.get(number, recorder.zero) for number in range(len(timed + parameters))]
        d_sequences, d_taps, d_parameters = chunks(by_input, map(_size, (self.sequences, self.taps, self.parameters)))
        return Loop(
            recorder.tape(d_taps + d_sequences + d_parameters),
            sequences=(*self.sequences, *self.taps, *remembered, *weights),
            states=tuple(State(state.shape, (lag,)) for state in self.states for lag in state.lags),
            parameters=(*self.parameters, *total_weights),
            outputs=self.sequences,
            totals=self.parameters,
            reverse=not self.reverse,
        )


def chunks[T](items: Iterable[T], sizes: Iterable[int]) -> list[list[T]]:
    remaining = iter(items)
    return [list(islice(remaining, size)) for size in sizes]


def _size(shapes: Iterable[Shape]) -> int:
    return sum(map(prod, shapes))
