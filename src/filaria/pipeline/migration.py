"""A site that release 0.2.0 stored, brought into today's layout as it is read."""

from pathlib import Path
from typing import Any

from filaria.analysis.settings import Settings
from filaria.analysis.store import Store
from filaria.files import read_json
from filaria.forecast.comparison import compare
from filaria.pipeline.records import Record


def settings_from_records(
    settings: dict[str, Any], results: Path, page: Record, fits: dict[str, Record]
) -> dict[str, Any]:
    """Return a site's settings, with what 0.2.0 kept only in the record of each model's fit."""
    if "models" in settings:
        return settings
    models = [Path(path).parent.name for path in page["inputs"] if path.endswith("/fit.json")]
    priors = (
        (m, path) for m in models for path in fits[m]["inputs"] if path.endswith(f"/{m}.json")
    )
    return settings | {
        "assumptions": {model: fits[model]["settings"]["assumptions"] for model in models},
        "pooled": {model: read_json(results / path) for model, path in priors},
    }


def migrated(results: Store, settings: dict[str, Any]) -> Settings:
    """Add to a stored site what 0.2.0 did not store with it, and return its settings."""
    if "models" in settings:
        return Settings(settings)
    folder, models = results / settings["site"], list(settings["assumptions"])
    for model, stated in settings["assumptions"].items():
        pooled = settings.get("pooled", {}).get(model)
        folder.put_json(f"{model}/assumptions.json", {"stated": stated, "pooled": pooled})
    folder.put_table("comparison.csv", compare({m: folder.table(f"{m}/fit.csv") for m in models}))
    stated = dict(settings["stated"])
    if stated.pop("stage_from", None) == "export":
        stated |= {"of_export": True, "as_of_by_export": True}
        if stage := stated.pop("stage", None):
            stated["statuses"] = [(stated.get("as_of") or 0, stage, "export")]
    return Settings(settings.get("report", {}) | settings | {"models": models, "stated": stated})
