"""How a benchmark is timed and shown."""

import time
from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Result:
    work: str
    value: float
    unit: str
    at_least: float | None = None
    under: float | None = None

    def __str__(self) -> str:
        verdict = ""
        if self.at_least:
            verdict = (
                f"{'meets' if self.value >= self.at_least else 'MISSES'} at least {self.at_least:g}"
            )
        if self.under:
            verdict = f"{'meets' if self.value < self.under else 'MISSES'} under {self.under:g}"
        return f"{self.work:<64}{self.value:>10.5g} {self.unit:<24}{verdict}"


def cpu_seconds(work: Callable[[], object], repeats: int = 5) -> float:
    """The best of several, since other work on the machine only ever adds time."""
    times = []
    for _ in range(repeats):
        started = time.process_time()
        work()
        times.append(time.process_time() - started)
    return min(times)
