"""The exp and log of `lanes.py`, for loops that Numba compiles."""

from typing import Any

from numba.extending import intrinsic

from bayes_power.engine.lanes import Lanes


@intrinsic
def exps(_: Any, values: Any) -> Any:
    """exp of each of a tuple, side by side."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        lanes = Lanes(builder, len(values))
        vector = lanes.joined([builder.extract_value(arguments[0], i) for i in range(len(values))])
        return context.make_tuple(builder, signature.return_type, lanes.split(lanes.exp(vector)))

    return values(values), generate


@intrinsic
def log(_: Any, value: Any) -> Any:
    """Without branches, so that a loop of them runs several rows at once."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return Lanes(builder).log(arguments[0])

    return value(value), generate
