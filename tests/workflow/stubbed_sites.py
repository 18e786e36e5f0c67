"""Two sites for the stubbed workflow, and helpers for the tests that run it."""

from filaria.files import sha256

TABLE = "examined,positive\n300,0\n"
SITES = {name: {"prevalence": f"{name}.csv", "models": ["age_structured"]} for name in "ab"}
FIT = ["simulate", "calibrate", "thresholds", "forecast"]


def jobs_of(site, *rules):
    """The names of these of a site's jobs, or of all of them."""
    rules = rules or ["ingest", *FIT, "decide", "figures"]
    return {f"{site}/age_structured/{rule}" if rule in FIT else f"{site}/{rule}" for rule in rules}


def contents(folder):
    return {path: sha256(path) for path in folder.rglob("[!.]*") if path.is_file()}


def edit(file, old, new):
    assert old in file.read_text()
    file.write_text(file.read_text().replace(old, new))
