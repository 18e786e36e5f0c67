"""exp, expm1, log1p and a table lookup, written without branches or calls.

A loop that calls the C library's versions cannot use vector instructions, and these functions are
most of the cost of a likelihood. The first three are accurate to 1e-12 over their stated ranges.
Given a number in single precision, they answer in it.
"""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from llvmlite import ir
from numba import extending, types

from filaria.models import single_math
from filaria.models.compiled import Array, inlined, single

intrinsic: Any = extending.intrinsic
Result = TypeVar("Result")

_LN2 = 0.6931471805599453
_ONE = 0x3FF0000000000000
_ROOT_HALF = 0x3FE6A09E667F3BCD
# Adding this rounds a double to a whole number and leaves that number in its lowest bits.
_ROUNDER = 1.5 * 2.0**52
_ROUNDER_BITS = 0x4338000000000000


@intrinsic
def _bits(_context: Any, _value: Any) -> Any:
    return types.int64(types.float64), lambda _c, b, _s, args: b.bitcast(args[0], ir.IntType(64))


@intrinsic
def _double(_context: Any, _value: Any) -> Any:
    return types.float64(types.int64), lambda _c, b, _s, args: b.bitcast(args[0], ir.DoubleType())


def _in_either_precision(
    double: Callable[[float], Result], narrow: Callable[[float], Result]
) -> Callable[[float], Result]:
    def either(x: float) -> Result:
        return double(x)

    def choose(x: Any) -> Any:
        chosen = narrow if x == types.float32 else double
        return lambda x: chosen(x)

    extending.overload(either, jit_options={"forceinline": True}, strict=False)(choose)
    return either


@inlined
def _double_split_exp(x: float) -> tuple[float, float]:
    """(2^n, exp(r) - 1) for x = n ln 2 + r."""
    x = x if x > -200.0 else -200.0
    whole = _bits(x * (1 / _LN2) + _ROUNDER) - _ROUNDER_BITS
    r = x - whole * _LN2
    # Paired terms, since a processor waits on each step of Horner's rule.
    r2 = r * r
    r4 = r2 * r2
    low = (1 / 2 + r * (1 / 6)) + r2 * (1 / 24 + r * (1 / 120))
    high = (1 / 720 + r * (1 / 5040)) + r2 * (1 / 40320 + r * (1 / 362880))
    series = r + r2 * (low + r4 * (high + r4 * (1 / 3628800)))
    return _double((whole << 52) + _ONE), series


_split_exp = _in_either_precision(_double_split_exp, single_math.split_exp)


@inlined
def exp(x: float) -> float:
    """For x up to 700; below -200 it returns exp(-200), which keeps clear of slow subnormals."""
    scale, series = _split_exp(x)
    return scale + scale * series


@inlined
@single
def expm1(x: float) -> float:
    """For x up to 700."""
    scale, series = _split_exp(x)
    return (scale - 1.0) + scale * series


@inlined
def _double_log1p(x: float) -> float:
    """For finite x above -1."""
    bits = _bits(1.0 + x)
    whole = (bits - _ROOT_HALF) >> 52
    rest = x if whole == 0 else _double(bits - (whole << 52)) - 1.0
    s = rest / (2.0 + rest)
    z = s * s
    z2 = z * z
    low = (2.0 + z * (2 / 3)) + z2 * (2 / 5 + z * (2 / 7))
    high = (2 / 9 + z * (2 / 11)) + z2 * (2 / 13 + z * (2 / 15))
    return whole * _LN2 + s * (low + z2 * z2 * high)


log1p = _in_either_precision(_double_log1p, single_math.log1p)

# Sixteen even steps in each doubling, so that a number's leading bits are its place in the table.
TABLE_POINTS = np.outer(2.0 ** np.arange(-56, 24), 1 + np.arange(16) / 16).ravel()
_FIRST_POINT, _LAST_POINT = TABLE_POINTS[0], TABLE_POINTS[-2]
_FIRST_PLACE = (1023 - 56) * 16


@inlined
def look_up(table: Array, x: float) -> float:
    """Interpolate a function given at `TABLE_POINTS`; to 0.1% if it is no steeper than x²."""
    x = x if x > _FIRST_POINT else _FIRST_POINT
    bits = _bits(x if x < _LAST_POINT else _LAST_POINT)
    place = np.uint64((bits >> 48) - _FIRST_PLACE)
    part = (bits & (2**48 - 1)) * 2.0**-48
    return table[place] + part * (table[place + np.uint64(1)] - table[place])
