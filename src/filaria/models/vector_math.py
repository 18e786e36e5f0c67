"""exp, expm1 and log1p, written without branches or calls.

A loop that calls the C library's versions cannot use vector instructions, and these functions are
most of the cost of a likelihood. They are accurate to 1e-12 over their stated ranges. Given a
number in single precision, they answer in it, over the ranges that `single_math` states.
"""

from collections.abc import Callable
from typing import Any, TypeVar

from llvmlite import ir
from numba import extending, types

from filaria.models import single_math
from filaria.models.compiled import ONE, inlined

intrinsic: Any = extending.intrinsic
Result = TypeVar("Result")

_LN2 = 0.6931471805599453
_ONE_BITS = 0x3FF0000000000000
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
    double: Callable[[float], Result], single: Callable[[float], Result]
) -> Callable[[float], Result]:
    def either(x: float) -> Result:
        return double(x)

    def choose(x: Any) -> Any:
        chosen = single if x == types.float32 else double
        return lambda x: chosen(x)

    extending.overload(either, jit_options={"forceinline": True}, strict=False)(choose)
    return either


@inlined
def _double_split_exp(x: float) -> tuple[float, float]:
    """Return 2^n and exp(r) - 1, where x = n ln 2 + r."""
    x = x if x > -200.0 else -200.0
    whole = _bits(x * (1 / _LN2) + _ROUNDER) - _ROUNDER_BITS
    r = x - whole * _LN2
    # Paired terms, since a processor waits on each step of Horner's rule.
    r2 = r * r
    r4 = r2 * r2
    low = (1 / 2 + r * (1 / 6)) + r2 * (1 / 24 + r * (1 / 120))
    high = (1 / 720 + r * (1 / 5040)) + r2 * (1 / 40320 + r * (1 / 362880))
    series = r + r2 * (low + r4 * (high + r4 * (1 / 3628800)))
    return _double((whole << 52) + _ONE_BITS), series


_split_exp = _in_either_precision(_double_split_exp, single_math.split_exp)


@inlined
def exp(x: float) -> float:
    """Return e^x, for x up to 700. It never falls below e^-200, since subnormals are slow."""
    scale, series = _split_exp(x)
    return scale + scale * series


@inlined
def expm1(x: float) -> float:
    """Return e^x - 1, for x up to 700."""
    scale, series = _split_exp(x)
    return (scale - ONE) + scale * series


@inlined
def _double_log1p(x: float) -> float:
    """Return ln(1 + x), for finite x above -1."""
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
