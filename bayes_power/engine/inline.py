"""exp and log as straight-line code. Calls to the C library would take half of a filter's time."""

import math
from collections.abc import Sequence
from typing import Any

from llvmlite import ir
from numba.extending import intrinsic

_LN2_HIGH, _LN2_LOW = 0.6931471803691238, 1.9082149292705877e-10
_ROUNDER = 1.5 * 2.0**52  # adding it rounds to a whole number, which the lowest bits then hold
_ROOT_HALF_BITS = 0x3FE6A09E667F3BCD


class _Lanes:
    """Arithmetic on one float or a vector of them. Its flag keeps Numba from reordering the operations."""

    def __init__(self, builder: Any, width: int | None = None) -> None:
        self.builder, self.width = builder, width
        self.floats, self.ints = (ir.VectorType(t, width) if width else t for t in (ir.DoubleType(), ir.IntType(64)))

    def of(self, value: Any) -> Any:
        if not isinstance(value, int | float):
            return value
        return ir.Constant(
            self.ints if isinstance(value, int) else self.floats, [value] * self.width if self.width else value
        )

    def __call__(self, operation: str, a: Any, b: Any) -> Any:
        flags = ("contract",) if operation.startswith("f") else ()
        return getattr(self.builder, operation)(self.of(a), self.of(b), flags=flags)

    def fma(self, a: Any, b: Any, c: Any) -> Any:
        return self("fadd", self("fmul", a, b), c)

    def where(self, a: Any, comparison: str, b: float, then: Any, otherwise: Any) -> Any:
        return self.builder.select(
            self.builder.fcmp_ordered(comparison, a, self.of(b)), self.of(then), self.of(otherwise)
        )

    def polynomial(self, x: Any, terms: Sequence[Any]) -> Any:
        """By Estrin's scheme, whose steps do not wait for each other."""
        while len(terms) > 1:
            pairs = [self.fma(high, x, low) for low, high in zip(terms[::2], terms[1::2], strict=False)]
            terms, x = [*pairs, *terms[2 * len(pairs) :]], self("fmul", x, x)
        return terms[0]


@intrinsic
def exps(_: Any, values: Any) -> Any:
    """exp of each of a tuple, side by side. It is 0 below -708 and infinite above 709."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        do, places = _Lanes(builder, len(values)), [ir.IntType(32)(i) for i in range(len(values))]
        x = do.of(0.0)
        for i, place in enumerate(places):
            x = builder.insert_element(x, builder.extract_value(arguments[0], i), place)
        rounded = do.fma(x, math.log2(math.e), _ROUNDER)
        power = do("fsub", rounded, _ROUNDER)
        rest = do.fma(power, -_LN2_LOW, do.fma(power, -_LN2_HIGH, x))
        scale = do("shl", do("add", builder.bitcast(rounded, do.ints), 1023), 52)
        series = do.polynomial(rest, [1 / math.factorial(k) for k in range(14)])
        y = do("fmul", series, builder.bitcast(scale, do.floats))
        y = do.where(x, "<", -708.0, 0.0, do.where(x, ">", 709.0, math.inf, y))
        return context.make_tuple(builder, signature.return_type, [builder.extract_element(y, i) for i in places])

    return values(values), generate


@intrinsic
def log(_: Any, value: Any) -> Any:
    """Without branches, so that a loop of them runs several rows at once."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        do, (x,) = _Lanes(builder), arguments
        bits = builder.bitcast(do.where(x, "<", 1e-300, do("fmul", x, 2.0**100), x), do.ints)
        exponent = do("ashr", do("sub", bits, _ROOT_HALF_BITS), 52)
        mantissa = builder.bitcast(do("sub", bits, do("shl", exponent, 52)), do.floats)
        power = do("fsub", builder.sitofp(exponent, do.floats), do.where(x, "<", 1e-300, 100.0, 0.0))
        ratio = do("fdiv", do("fsub", mantissa, 1.0), do("fadd", mantissa, 1.0))
        series = do.polynomial(do("fmul", ratio, ratio), [2 / (2 * k + 1) for k in range(10)])
        y = do.where(x, "==", math.inf, math.inf, do.fma(power, math.log(2), do("fmul", ratio, series)))
        return do.where(x, ">", 0.0, y, do.where(x, "==", 0.0, -math.inf, math.nan))

    return value(value), generate
