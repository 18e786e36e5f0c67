"""The functions of `vector_math` in single precision, where they are accurate to 1e-6."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types

from filaria.models.compiled import HALF, ONE, TWO, ZERO, float32, inlined

intrinsic: Any = extending.intrinsic
_INTEGER = ir.IntType(32)
_ROOT_HALF = 0x3F3504F3
_LOWEST = float32(-60)


# In numba's own arithmetic these would widen to 64 bits.
@intrinsic
def _power_of_two(_context: Any, _whole: Any) -> Any:
    def build(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        exponent = builder.add(builder.fptosi(arguments[0], _INTEGER), _INTEGER(127))
        return builder.bitcast(builder.shl(exponent, _INTEGER(23)), ir.FloatType())

    return types.float32(types.float32), build


@intrinsic
def _nearest_log2(_context: Any, _value: Any) -> Any:
    def build(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        bits = builder.sub(builder.bitcast(arguments[0], _INTEGER), _INTEGER(_ROOT_HALF))
        return builder.sitofp(builder.ashr(bits, _INTEGER(23)), ir.FloatType())

    return types.float32(types.float32), build


@inlined
def split_exp(x: float) -> tuple[float, float]:
    """Return 2^n and exp(r) - 1, where x = n ln 2 + r. x may reach 80, and is raised to -60."""
    x = x if x > _LOWEST else _LOWEST
    whole = np.rint(x * float32(1.4426950408889634))
    # ln 2 is in two parts, the first of which multiplies exactly.
    r = (x - whole * float32(0.693359375)) + whole * float32(2.12194440e-4)
    r2 = r * r
    high = float32(1 / 24) + r * float32(1 / 120) + r2 * float32(1 / 720)
    return _power_of_two(whole), r + r2 * ((HALF + r * float32(1 / 6)) + r2 * high)


@inlined
def log1p(x: float) -> float:
    """Return ln(1 + x), for x above -1 and under 1e37."""
    whole = _nearest_log2(ONE + x)
    rest = x if whole == ZERO else (ONE + x) * _power_of_two(-whole) - ONE
    s = rest / (TWO + rest)
    z = s * s
    series = (TWO + z * float32(2 / 3)) + z * z * (float32(2 / 5) + z * float32(2 / 7))
    return whole * float32(0.6931471805599453) + s * series
