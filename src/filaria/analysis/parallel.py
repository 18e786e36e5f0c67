"""Independent parts of one task, on the cores that Snakemake has given its job."""

import functools
import gc
import io
import multiprocessing
import os
import sys
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from typing import Any, TypeVar

import cloudpickle

Part = TypeVar("Part")
Result = TypeVar("Result")
# A fork saves each worker its imports. On macOS, numpy's Accelerate does not survive one.
START_METHOD = "fork" if sys.platform == "linux" else "spawn"
_pool: ProcessPoolExecutor | None = None
_cores = 1


def end_with_parent() -> None:
    """Have this process end as soon as the one that started it does, however that ends."""

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def start(cores: int) -> None:
    """Start the workers. Call this before any numerical work, after which a fork is not safe."""
    global _pool, _cores
    _cores = min(cores, os.cpu_count() or 1)
    if _cores > 1:
        _pool = ProcessPoolExecutor(
            _cores, multiprocessing.get_context(START_METHOD), end_with_parent
        )
        _pool.submit(int).result()  # or they would start only when first needed


def stop() -> None:
    global _pool
    if _pool:
        _pool.shutdown()
    _pool = None


def _cached(function: Callable[..., Any], size: int | None) -> Callable[..., Any]:
    return functools.lru_cache(size)(function)


class _Pickler(cloudpickle.Pickler):
    """A pickler of closures, as in cloudpickle, and of an object's caches, which go empty."""

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, type(_unpickled)):
            module = sys.modules.get(getattr(value, "__module__", ""))
            if getattr(module, getattr(value, "__name__", ""), None) is not value:
                return _cached, (value.__wrapped__, value.cache_parameters()["maxsize"])
        return super().reducer_override(value)


@functools.lru_cache(maxsize=1)
def _unpickled(work: bytes) -> Callable[[Any], Any]:
    gc.collect()  # earlier work holds cycles, and a job seldom collects them by itself
    return cloudpickle.loads(work)


def _call(work: bytes, part: Any) -> Any:
    return _unpickled(work)(part)


def each(work: Callable[[Part], Result], parts: Iterable[Part]) -> list[Result]:
    """Return `work` of each part, in order. No result may depend on which were done before it."""
    parts = list(parts)
    if not _pool or len(parts) < 2:
        return list(map(work, parts))
    _Pickler(pickled := io.BytesIO()).dump(work)
    call = functools.partial(_call, pickled.getvalue())
    return list(_pool.map(call, parts, chunksize=max(len(parts) // (8 * _cores), 1)))
