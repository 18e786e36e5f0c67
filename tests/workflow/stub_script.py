"""Stands in for every script that fits or draws. It is quick, and any input changes its results.

A file `fail SITE RULE` or `kill SITE RULE` in the working folder makes that job do so.
"""

import json
import os
import signal
from pathlib import Path

from filaria.files import digest


def main(job):
    site, rule, given = job.settings.given.get("site"), job.task.rule, job.settings.given
    if Path(f"kill {site} {rule}").exists():
        os.kill(os.getpid(), signal.SIGKILL)
    if Path(f"fail {site} {rule}").exists():
        raise OSError("No space left on device")
    read = [job.store[name].decode() for name in job.store.files]
    if rule == "pool":
        read = [Path(file).read_text() for file in job.task.files]
    # A pinned prior is copied, and a pooled one depends on the whole export.
    made = read[0] if "pinned" in given else digest([given, read])
    for path in job.outputs:
        contents = made
        if path.name == "section.json":
            contents = json.dumps({"label": given["label"], "in_brief": [f"Answer {made}"]})
        elif path.suffix == ".html":
            contents = f"<body>{made} {json.dumps(given.get('failures'))}"
        job.store[path.as_posix() if path.suffix else f"{path.as_posix()}/figure.png"] = contents
