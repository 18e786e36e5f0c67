"""Compilation of the numerical kernels, with a cache that follows their source."""

import functools
import hashlib
import inspect
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
import platformdirs
from llvmlite import binding
from numpy.typing import NDArray

Array = NDArray[Any]
Function = TypeVar("Function", bound=Callable[..., Any])
# A NumPy record: one element of a structured array, whose fields a kernel reads as attributes.
Record = Any

# Twice as many numbers fit in a vector register in single precision. One plain literal would widen
# the rest of its formula, whereas these leave a formula in the precision of its arguments.
float32 = cast(Callable[[Any], float], np.float32)
ZERO, HALF, ONE, TWO = float32(0), float32(0.5), float32(1), float32(2)

# Sums may be reordered so that loops vectorise. NaN and infinity keep their meaning.
_REORDER = {"reassoc", "contract", "nsz", "arcp"}
_SHARED = ("vector_math.py", "single_math.py", "programme.py", "ages.py", "panel.py")
_config: Any = numba.config


def _processor() -> str:
    """Return a short name for the machine code that numba makes here."""
    try:
        features = binding.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot list them on every system
        features = ""
    host = binding.get_process_triple(), binding.get_host_cpu_name(), features
    chosen = numba.__version__, _config.CPU_NAME, _config.CPU_FEATURES, _config.ENABLE_AVX
    return hashlib.sha256(repr([*host, *map(str, chosen)]).encode()).hexdigest()[:12]


@functools.cache
def _cache_folder(package: Path) -> str:
    # numba notices edits to a kernel's own file only, and not to the kernels that it calls.
    here = Path(__file__)
    sources = [here, *map(here.with_name, _SHARED), *sorted(package.glob("*.py"))]
    digest = hashlib.sha256(b"".join(source.read_bytes() for source in sources)).hexdigest()
    root = _config.CACHE_DIR or platformdirs.user_cache_dir("filaria")
    # numba does not lock its index, so unlike nodes could be handed each other's machine code.
    return str(Path(root, _processor(), digest[:16]))


@functools.cache
def _can_write(folder: str) -> bool:
    # If not, numba would crash, or keep the kernels beside their source, where they can go stale.
    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


def kernel(function: Function) -> Function:
    """Compile on first use. A kernel may use its own folder's modules and the shared ones."""
    users_folder = _config.CACHE_DIR
    _config.CACHE_DIR = _cache_folder(Path(inspect.getfile(function)).parent)
    cache = _can_write(_config.CACHE_DIR)
    try:
        # Not inlined, a callee exists twice, with its sums in two orders, and which one runs
        # depends on whether the caller was just compiled or came from the cache.
        compiled = numba.njit(
            cache=cache, nogil=True, fastmath=_REORDER, error_model="numpy", forceinline=True
        )(function)
    finally:
        _config.CACHE_DIR = users_folder
    return cast(Function, compiled)


def inlined(function: Function) -> Function:
    """Compile a helper into its caller's loop, so that the loop can vectorise."""
    options: dict[str, Any] = {
        "fastmath": {"contract"},
        "error_model": "numpy",
        "forceinline": True,
    }
    return cast(Function, numba.njit(**options)(function))
