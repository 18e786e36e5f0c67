"""The functions of `vector_math` in single precision, where they are accurate to 1e-6."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types

from filaria.models.compiled import inlined, single

intrinsic: Any = extending.intrinsic
_INTEGER = ir.IntType(32)
_ROOT_HALF = 0x3F3504F3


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
@single
def split_exp(x: float) -> tuple[float, float]:
    """(2^n, exp(r) - 1) for x = n ln 2 + r. Below -60 it takes -60, and x may reach 80."""
    x = x if x > -60.0 else -60.0
    whole = np.rint(x * 1.4426950408889634)
    # ln 2 in two parts, the first of which multiplies exactly.
    r = (x - whole * 0.693359375) + whole * 2.12194440e-4
    r2 = r * r
    terms = (1 / 2 + r * (1 / 6)) + r2 * (1 / 24 + r * (1 / 120) + r2 * (1 / 720))
    return _power_of_two(whole), r + r2 * terms


@inlined
@single
def log1p(x: float) -> float:
    """For x above -1 and under 1e37."""
    whole = _nearest_log2(1.0 + x)
    rest = x if whole == 0.0 else (1.0 + x) * _power_of_two(-whole) - 1.0
    s = rest / (2.0 + rest)
    z = s * s
    return whole * 0.6931471805599453 + s * ((2.0 + z * (2 / 3)) + z * z * (2 / 5 + z * (2 / 7)))
