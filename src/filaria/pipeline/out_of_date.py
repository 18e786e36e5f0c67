"""Marks on results that are kept although their tables can no longer be read.

A mark is a note in the folder and a banner on its page. Taking it off restores the page exactly.
"""

import html
import os
import re
from pathlib import Path

from filaria.files import whole_file

NOTE = "OUT_OF_DATE.txt"
ARCHIVE = ".out_of_date.zip"
REASON = "A table has a fault. The earlier results are kept in its folder, and are out of date."
_WORDS = "These results are out of date. They are from an earlier run, and a table has a fault now:"
_START, _END = "<!-- out of date -->", "<!-- end of out of date -->"
_BANNER = re.compile(f"{_START}.*?{_END}".encode(), re.DOTALL)


def is_marked(folder: Path) -> bool:
    return (folder / NOTE).exists()


def without_banner(page: bytes) -> bytes:
    return _BANNER.sub(b"", page, count=1)


def _set_banner(page: Path, banner: str) -> None:
    if not page.is_file():
        return
    before, status = page.read_bytes(), page.stat()
    after = without_banner(before).replace(b"<body>", f"<body>{banner}".encode(), 1)
    if after != before:
        with whole_file(page, page.parent) as partial:
            partial.write_bytes(after)
            # Snakemake must not take the page for a new one.
            os.utime(partial, ns=(status.st_atime_ns, status.st_mtime_ns))


def mark(folder: Path, fault: str) -> None:
    """Mark a site's folder, or a whole results folder."""
    with whole_file(folder / NOTE, folder) as partial:
        partial.write_text(f"{_WORDS}\n{fault}\n", encoding="utf-8")
    cause = f'<pre class="small">{html.escape(fault)}</pre>'
    banner = f'{_START}<div class="warning"><b>{_WORDS}</b>{cause}</div>{_END}'
    _set_banner(folder / "report.html", banner)


def unmark(folder: Path) -> None:
    if is_marked(folder):
        _set_banner(folder / "report.html", "")
        (folder / NOTE).unlink(missing_ok=True)
