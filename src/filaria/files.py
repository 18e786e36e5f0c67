"""Writing a file whole or not at all, and naming its contents."""

import hashlib
import json
import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

# Of everything under `results_dir`. Raise it, and add a migration, if a stored layout changes.
FORMAT_VERSION = 1


@contextmanager
def whole_file(path: Path, scratch: Path | None = None) -> Iterator[Path]:
    """Yield a temporary path, which becomes `path` only if the block ends without an error.

    It is beside `path`, or else in `scratch` under a name that no other writer has.
    """
    path.parent.mkdir(parents=True, exist_ok=True)
    name = uuid.uuid4().hex if scratch else path.name
    partial = (scratch or path.parent) / f".{name}.partial"
    try:
        yield partial
        # A full disk can go unreported until the data are flushed.
        with partial.open("r+b") as stream:
            os.fsync(stream.fileno())
        shutil.move(partial, path)  # a rename, unless a link leads `path` to another disk
    finally:
        partial.unlink(missing_ok=True)


def sha256(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def sha256_of(contents: bytes) -> str:
    return hashlib.sha256(contents).hexdigest()


def digest(value: Any) -> str:
    return sha256_of(json.dumps(value, sort_keys=True).encode())


def read_json(path: Path) -> Any:
    return json.loads(path.read_text(encoding="utf-8"))


def write_json(value: Any, path: Path) -> None:
    with path.open("w", encoding="utf-8") as stream:
        json.dump(value, stream, indent=1, ensure_ascii=False)
        stream.write("\n")
