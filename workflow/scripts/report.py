"""Write the report, the overview and the provenance, from the sites and papers that finished."""

from pathlib import Path

from filaria.papers import catalogue
from filaria.pipeline import records
from filaria.pipeline.job import Job
from filaria.pipeline.programme_files import put_programme
from filaria.reporting import pages
from filaria.reporting.country import countries
from filaria.reporting.overview import overview
from filaria.reporting.programme import SitePlan
from filaria.tables.boundaries import read_boundaries

MOST_REASONS = 40  # which are enough for a page
KEPT = "A step failed or did not finish. The earlier results in its folder are out of date."


def main(job: Job) -> None:
    store, settings, labels = job.store, job.settings, dict(job.settings["sites"])
    failed = {slug: label for slug, label in labels.items() if slug in settings["failures"]}
    finished = [store / slug for slug in labels if slug not in failed]
    sections = [site.json("section.json") for site in finished]
    tables = (store / "espen").tables("units", "excluded", "set_aside")
    tables |= (store / "papers").tables("reproduction")
    every_site = overview(sections, tables.get("units"), failed)
    kept = [slug for slug in failed if (job.results / slug / "report.html").exists()]
    every_site.loc[every_site["site"].isin(kept), "reason"] = KEPT
    store.put_table("overview.csv", every_site)
    put_programme(store, settings, every_site, [s.parsed("plan.json", SitePlan) for s in finished])

    papers = {
        catalogue.settings_of(path.parent.name).title: store.json(path)
        for path in store.glob("papers/*/figures.json")
    }
    areas = [area for file in settings["boundaries"] for area in read_boundaries(Path(file)).areas]
    lineage = records.lineage(records.stored(job.results), job.record()["inputs"])
    reasons = {
        labels.get(name, name): reason if index < MOST_REASONS else ""
        for index, (name, reason) in enumerate(settings["failures"].items())
    }
    if kept:
        reasons["Earlier results"] = "Any that are in these sites' folders are out of date."
    store["report.html"] = pages.report(
        sections,
        papers,
        tables | store.tables("survey_plan", "order_totals"),
        {(record["rule"], "report") for record in lineage},
        {"seed": settings.seed, "failures": reasons},
        store.__getitem__,
        countries(every_site, areas, {section["slug"] for section in sections}),
    )
    provenance = records.provenance(job.file_hashes, [*lineage, job.record()])
    store.put_json("provenance.json", provenance)
