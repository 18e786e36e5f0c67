"""The cores, memory and time that each rule asks for."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from filaria.pipeline.site_tasks import ENSEMBLES, STAGES
from filaria.pipeline.tasks import Wildcards

# The rules of earlier releases, each with the rule that does its work now.
FORMER_RULES = {
    "sample_ensemble": "calibrate",
    "posterior": "calibrate",
    "compare_models": "decide",
    "combine": "decide",
    "plan_site": "decide",
    "site_report": "figures",
}
# Those that did most of that work. The time set for any other would be too short for it.
_LONGEST = ("posterior", "site_report")
_FEW_SITES = 2


def _set_for_former(rule: str, settings: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """Yield each of a rule's former names that the user has set something for, with that."""
    for former, present in FORMER_RULES.items():
        if present == rule and former in settings:
            yield former, settings[former]


def _as_in_a_rule(request: Any) -> Any:
    """Return what Snakemake has parsed from an option as a value or a function."""
    if not hasattr(request, "evaluate"):
        return request
    return lambda wildcards, **context: request.evaluate(wildcards, **context).value


class Requests:
    """The cores, memory and time that jobs ask for.

    What the user has set for a former rule goes to the rule that does its work now.
    """

    def __init__(self, batches: Mapping[str, Sequence[str]], resource_settings: Any) -> None:
        self._batches, self._settings = batches, resource_settings

    def threads(self, rule: str) -> Any:
        """Return the cores for a stage that can use several. No result depends on them."""
        # Many sites keep every core busy with less waste.
        threads = len(ENSEMBLES) if sum(map(len, self._batches.values())) <= _FEW_SITES else 1
        for _, chosen in _set_for_former(rule, self._settings.overwrite_threads):
            threads = _as_in_a_rule(chosen)
        return threads

    def resources(self, rule: str = "", *, mem_mb: int, minutes: int) -> dict[str, Any]:
        """Return a job's memory and time, which grow with each attempt.

        A stage's `minutes` are ample for one site, and each further site adds a quarter of them.
        """

        def runtime(wildcards: Wildcards, attempt: int) -> int:
            sites = len(self._batches[wildcards.batch]) if rule in STAGES else 1
            return (minutes + minutes * (sites - 1) // 4) * 3 ** (attempt - 1)

        requests = {
            "mem_mb": lambda wildcards, attempt: mem_mb * 2 ** (attempt - 1),
            "runtime": runtime,
        }
        for former, chosen in _set_for_former(rule, self._settings.overwrite_resources):
            for name, request in chosen.items():
                if name != "runtime" or former in _LONGEST:
                    requests[name] = _as_in_a_rule(request)
        return requests
