"""A site's tables, read and checked, with the learnt priors that it may use."""

import logging
from collections.abc import Mapping, Sequence
from pathlib import Path

from filaria.analysis.settings import Settings
from filaria.analysis.store import Store
from filaria.resources import SHIPPED_PRIORS
from filaria.sites.ingest import build_site, read_tables
from filaria.sites.site import Site
from filaria.sites.studies import read_learnt, with_learnt_priors
from filaria.tables.files.load import InMemory
from filaria.tables.kinds.schemas import read_own
from filaria.tables.read import Table

log = logging.getLogger(__name__)


def run(
    results: Store,
    settings: Settings,
    in_memory: Sequence[InMemory] = (),
    made: Mapping[str, Table] | None = None,
) -> Site:
    """Store the site and its tables. By its name, priors that were learnt from it are left out.

    The tables that the run made from an export are `made`, or else are read back exactly.
    """
    made = made or {
        kind: Table(kind, read_own(Path(settings.tables[kind].path[0]), kind))
        for kind in settings.given.get("exported", ())
    }
    given = {kind: source for kind, source in settings.tables.items() if kind not in made}
    tables, folder = {**made, **read_tables(given, in_memory)}, results / settings.site
    site = build_site(settings.conditions, tables)
    if learnt := settings["learnt_priors"]:
        file = Path(learnt.get("path", SHIPPED_PRIORS))
        site = with_learnt_priors(site, settings.site, read_learnt(file))
    totals = [f"{kind}: {line}" for kind, lines in site.understood.items() for line in lines]
    for note in [*site.reading_notes, *totals]:
        log.info(note)
    for kind, table in tables.items():
        folder.put_table(f"tables/{kind}.csv", table.frame)
    folder.put_json("site.json", site)
    return site
