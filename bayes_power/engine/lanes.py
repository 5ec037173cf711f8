"""Arithmetic in LLVM on several floats at once. Each float has a lane of the processor's vector registers.

exp and log are straight-line code, because calls to the C library would take half of a filter's time.
"""

import math
from collections.abc import Sequence
from typing import Any

from llvmlite import ir

type Value = Any  # of LLVM, or a plain number

FLOAT, INTEGER = ir.DoubleType(), ir.IntType(64)
_LN2_HIGH, _LN2_LOW = 0.6931471803691238, 1.9082149292705877e-10
_ROUNDER = 1.5 * 2.0**52  # adding it rounds to a whole number, which the lowest bits then hold
_ROOT_HALF_BITS = 0x3FE6A09E667F3BCD
_ALL_BUT_THE_SIGN = 2**63 - 1


class Lanes:
    """Writes instructions on vectors of `width` floats or, with no width, on single floats."""

    def __init__(self, builder: Any, width: int | None = None) -> None:
        self.builder, self.width = builder, width
        self.floats, self.integers = (ir.VectorType(one, width) if width else one for one in (FLOAT, INTEGER))

    def of(self, value: Value) -> Value:
        if not isinstance(value, int | float):
            return value
        kind = self.integers if isinstance(value, int) else self.floats
        return ir.Constant(kind, [value] * self.width if self.width else value)

    def joined(self, floats: Sequence[Value]) -> Value:
        vector = self.of(0.0)
        for lane, value in enumerate(floats):
            vector = self.builder.insert_element(vector, value, INTEGER(lane))
        return vector

    def split(self, vector: Value) -> list[Value]:
        return [self.builder.extract_element(vector, INTEGER(lane)) for lane in range(vector.type.count)]

    def exact(self, operation: str, a: Value, b: Value) -> Value:
        """Rounded as NumPy rounds it, whatever code surrounds it."""
        return getattr(self.builder, operation)(self.of(a), self.of(b))

    def where(self, a: Value, comparison: str, b: Value, then: Value, otherwise: Value) -> Value:
        """As in NumPy, the only comparison that NaN passes is !=."""
        compare = self.builder.fcmp_unordered if comparison == "!=" else self.builder.fcmp_ordered
        return self.builder.select(compare(comparison, self.of(a), self.of(b)), self.of(then), self.of(otherwise))

    def extreme(self, comparison: str, a: Value, b: Value) -> Value:
        """The maximum for ">", and the minimum for "<". It is NaN if either is."""
        return self.where(a, "!=", a, a, self.where(a, comparison, b, a, b))

    def sign(self, x: Value) -> Value:
        return self.where(x, ">", 0.0, 1.0, self.where(x, "<", 0.0, -1.0, x))

    def absolute(self, x: Value) -> Value:
        bits = self.builder.bitcast(x, self.integers)
        return self.builder.bitcast(self.exact("and_", bits, _ALL_BUT_THE_SIGN), self.floats)

    def sqrt(self, x: Value) -> Value:
        return self._call(f"llvm.sqrt.v{self.width}f64", x)

    def from_c(self, name: str, *arguments: Value) -> Value:
        """A function of the C library, called for one lane after another."""
        return self.joined([self._call(name, *lane) for lane in zip(*map(self.split, arguments), strict=True)])

    def exp(self, x: Value) -> Value:
        """It is 0 below -708 and infinite above 709."""
        do = self._fusable
        rounded = self._fma(x, math.log2(math.e), _ROUNDER)
        power = do("fsub", rounded, _ROUNDER)
        rest = self._fma(power, -_LN2_LOW, self._fma(power, -_LN2_HIGH, x))
        scale = do("shl", do("add", self.builder.bitcast(rounded, self.integers), 1023), 52)
        series = self._polynomial(rest, [1 / math.factorial(k) for k in range(14)])
        y = do("fmul", series, self.builder.bitcast(scale, self.floats))
        return self.where(x, "<", -708.0, 0.0, self.where(x, ">", 709.0, math.inf, y))

    def log(self, x: Value) -> Value:
        do, builder = self._fusable, self.builder
        bits = builder.bitcast(self.where(x, "<", 1e-300, do("fmul", x, 2.0**100), x), self.integers)
        exponent = do("ashr", do("sub", bits, _ROOT_HALF_BITS), 52)
        mantissa = builder.bitcast(do("sub", bits, do("shl", exponent, 52)), self.floats)
        power = do("fsub", builder.sitofp(exponent, self.floats), self.where(x, "<", 1e-300, 100.0, 0.0))
        ratio = do("fdiv", do("fsub", mantissa, 1.0), do("fadd", mantissa, 1.0))
        series = self._polynomial(do("fmul", ratio, ratio), [2 / (2 * k + 1) for k in range(10)])
        y = self.where(x, "==", math.inf, math.inf, self._fma(power, math.log(2), do("fmul", ratio, series)))
        return self.where(x, ">", 0.0, y, self.where(x, "==", 0.0, -math.inf, math.nan))

    def _call(self, name: str, *arguments: Value) -> Value:
        module, kinds = self.builder.module, [argument.type for argument in arguments]
        function = module.globals.get(name) or ir.Function(module, ir.FunctionType(kinds[0], kinds), name)
        return self.builder.call(function, arguments)

    def _fusable(self, operation: str, a: Value, b: Value) -> Value:
        """The flag lets a product and a sum be one instruction, and keeps Numba from reordering the operations."""
        flags = ("contract",) if operation.startswith("f") else ()
        return getattr(self.builder, operation)(self.of(a), self.of(b), flags=flags)

    def _fma(self, a: Value, b: Value, c: Value) -> Value:
        return self._fusable("fadd", self._fusable("fmul", a, b), c)

    def _polynomial(self, x: Value, terms: Sequence[Value]) -> Value:
        """By Estrin's scheme, whose steps do not wait for each other."""
        while len(terms) > 1:
            pairs = [self._fma(high, x, low) for low, high in zip(terms[::2], terms[1::2], strict=False)]
            terms, x = [*pairs, *terms[2 * len(pairs) :]], self._fusable("fmul", x, x)
        return terms[0]
