"""A site's tables, read and checked, with the learnt priors that it may use."""

import logging
from collections.abc import Sequence
from pathlib import Path

from filaria.analysis.settings import Settings
from filaria.analysis.store import Store
from filaria.resources import SHIPPED_PRIORS
from filaria.sites.ingest import build_site, read_tables
from filaria.sites.site import Site
from filaria.sites.studies import read_learnt, with_learnt_priors
from filaria.tables.files.load import InMemory

log = logging.getLogger(__name__)


def run(results: Store, settings: Settings, in_memory: Sequence[InMemory] = ()) -> Site:
    """Store the site and its tables. By its name, priors that were learnt from it are left out."""
    tables, folder = read_tables(settings.tables, in_memory), results / settings.site
    site = build_site(settings.conditions, tables)
    if learnt := settings["learnt_priors"]:
        file = Path(learnt.get("path", SHIPPED_PRIORS))
        site = with_learnt_priors(site, settings.site, read_learnt(file))
    for note in site.reading_notes:
        log.info(note)
    for kind, table in tables.items():
        folder.put_table(f"tables/{kind}.csv", table.frame)
    folder.put_json("site.json", site)
    return site
