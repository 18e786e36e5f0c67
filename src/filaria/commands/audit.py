"""`filaria audit`: verify a results folder, or trace one result back to the raw tables."""

from pathlib import Path

from filaria.errors import InputError
from filaria.pipeline.audit import Audit


def audit_path(path: Path) -> tuple[str, bool]:
    """Return what to print, and whether everything agrees with the record."""
    path = path.resolve()
    if path.name == "provenance.json":
        path = path.parent
    folder = next(
        (each for each in (path, *path.parents) if (each / "provenance.json").exists()), None
    )
    if folder is None:
        raise InputError(
            f"There is no provenance.json in or above {path}, so no run has finished there."
        )
    audit = Audit(folder)
    if not path.is_dir():
        lines, intact = audit.lineage(path.relative_to(folder).as_posix())
        return "\n".join(lines), intact
    if differences := audit.differences():
        return (
            "\n".join([*differences, f"{len(differences)} differences from provenance.json."]),
            False,
        )
    results = sum(len(job["outputs"]) for job in audit.jobs)
    return (
        (
            f"All {results} results of {len(audit.jobs)} jobs, their inputs and their code match"
            " provenance.json."
        ),
        True,
    )
