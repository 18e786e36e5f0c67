"""Whether stored results still answer for today's tables and settings, and the marks if not.

A run marks each folder that is out of date as it begins and again as it ends, with a note and a
banner on its page. `reason` is what every reader of a stored site asks.
"""

import functools
import html
import re
from pathlib import Path

from filaria.files import read_json, sha256, whole_file, write_json
from filaria.pipeline import records
from filaria.pipeline.records import Task
from filaria.pipeline.tasks import Tasks

NOTE = "OUT_OF_DATE.txt"
UNFINISHED = "Its tables, settings or code have changed, and no run has finished it since."
_NOT_LISTED = "The latest run had no such site. It was renamed or left out, or cannot be fitted."
_WORDS = "These results are out of date, and are kept only until a run replaces them."
# The files that listed the sites and gave their settings when the marks were last made.
_SOURCES = ".sources.json"
_START, _END = "<!-- out of date -->", "<!-- end of out of date -->"
_BANNER = re.compile(f"{_START}.*?{_END}".encode(), re.DOTALL)


class Records:
    """The records of a results folder, as they are now."""

    def __init__(self, results: Path) -> None:
        self.results = results
        self._verdicts: dict[str, bool] = {}
        self._made_for = functools.lru_cache(16)(self._read_outputs)

    def of(self, task: Task) -> records.Record | None:
        return records.read(records.record_file(self.results, task.name))

    def _read_outputs(self, site: str) -> dict[str, str]:
        stored = records.stored(self.results, site)
        return {path: sha for record in stored for path, sha in record["outputs"].items()}

    def inputs_stand(self, record: records.Record) -> bool:
        """Return whether each input is as it was. A site's own are known from its records."""
        site = record["settings"].get("site")
        made = self._made_for(site) if site else {}
        return all(
            made.get(path) == sha or _hash(self.results / path) == sha
            for path, sha in record["inputs"].items()
        )

    def answer(self, task: Task) -> bool:
        """Return whether the task's results are all there, and are of what it now asks for."""
        if task.name not in self._verdicts:
            record = self.of(task)
            self._verdicts[task.name] = bool(
                record
                and record["code"] == task.code
                and records.as_text(record["settings"]) == task.settings_text
                and all((self.results / path).exists() for path in record["outputs"])
                and self.inputs_stand(record)
            )
        return self._verdicts[task.name]

    def behind(self, parts: dict[str, list[Task]]) -> dict[str, list[Task]]:
        """Return those parts of the report that have a task which is not up to date."""
        return {name: own for name, own in parts.items() if not all(map(self.answer, own))}


def _hash(file: Path) -> str | None:
    return sha256(file) if file.is_file() else None


def without_banner(page: bytes) -> bytes:
    return _BANNER.sub(b"", page, count=1)


def mark(folder: Path, why: str | None) -> None:
    """Mark a site's folder or a whole results folder, or with None restore its page exactly."""
    note, page, banner = folder / NOTE, folder / "report.html", ""
    if not (why or note.exists()):
        return
    if why:
        with whole_file(note, folder) as partial:
            partial.write_text(f"{_WORDS}\n{why}\n", encoding="utf-8")
        cause = f'<pre class="small">{html.escape(why)}</pre>'
        banner = f'{_START}<div class="warning"><b>{_WORDS}</b>{cause}</div>{_END}'
    before = page.read_bytes() if page.is_file() else b""
    after = without_banner(before).replace(b"<body>", f"<body>{banner}".encode(), 1)
    if after != before:
        with whole_file(page, folder) as partial:
            partial.write_bytes(after)
    if not why:
        note.unlink()


def mark_all(results: Path, why: str) -> None:
    for folder in (results, *(results / site for site in records.stored_sites(results))):
        mark(folder, why)


def _remove_replaced(now: Records, site: str, tasks: list[Task]) -> None:
    """Remove any stale results that a finished site no longer makes, such as a model's."""
    own = {records.record_file(now.results, task.name) for task in tasks}
    others = set((now.results / "records" / site).rglob("*.json")) - own
    if not others:
        return
    kept = records.makers(filter(None, map(now.of, tasks)))
    stale = {file: record for file in others if (record := records.read(file))}
    if any(kept.keys() & r["outputs"] or not now.inputs_stand(r) for r in stale.values()):
        for file, record in stale.items():
            records.remove_outputs(now.results, record, keep=kept)
            file.unlink()


def renew_marks(tasks: Tasks, results: Path, causes: dict[str, str]) -> None:
    """Mark each folder that is out of date, by its cause if that is known, and unmark the rest."""
    now, parts = Records(results), tasks.parts_of_report()
    behind = now.behind(parts)
    for site in records.stored_sites(results):
        folder = results / site
        if site not in parts:
            mark(folder, _NOT_LISTED)
        elif site in behind:
            mark(folder, causes.get(site) or UNFINISHED)
        else:
            mark(folder, None)
            _remove_replaced(now, site, parts[site])
    if (results / "report.html").exists():
        mark(results, UNFINISHED if behind or not now.answer(tasks.report()) else None)
    config = tasks.config
    sources = [*tasks.config_files, *(config.espen.files if config.espen else ())]
    sources += config.site_sheet.path if config.site_sheet else ()
    with whole_file(results / _SOURCES) as partial:
        write_json({records.recorded_path(f, results): _hash(Path(f)) for f in sources}, partial)


def reason(results: Path, site: str) -> str | None:
    """Return why a stored site is out of date, if it is. A missing table is no reason."""
    if (note := results / site / NOTE).exists():
        return note.read_text(encoding="utf-8").partition("\n")[2].strip()
    read = read_json(results / _SOURCES) if (results / _SOURCES).exists() else {}
    for name in (f"{site}/ingest", *["split_espen"] * (results / "espen" / site).is_dir()):
        record = records.read(records.record_file(results, name))
        read |= record["inputs"] if record else {}
    edited = [
        Path(path).name for path, sha in read.items() if _hash(results / path) not in (None, sha)
    ]
    return f"{', '.join(edited)} changed after the last run. Run it again." if edited else None
