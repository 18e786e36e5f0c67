"""Write the report and the overview, from the parts that the sites and papers have made."""

from filaria.files import read_json
from filaria.papers import catalogue
from filaria.pipeline import out_of_date, records
from filaria.pipeline.programme_files import write_programme
from filaria.pipeline.step import Step
from filaria.pipeline.stored import read_csv
from filaria.reporting import pages
from filaria.reporting.country import countries
from filaria.reporting.overview import overview
from filaria.tables.boundaries import read_boundaries
from filaria.tables.write import write_csv

MOST_REASONS = 40  # which are enough for a page


def main(step: Step) -> None:
    labels = dict(step.settings["sites"])
    failed = {slug: label for slug, label in labels.items() if slug in step.failures}
    finished = [step.results / slug for slug in labels if slug not in failed]
    step.settings["failures"] = {
        labels.get(name, name): reason if index < MOST_REASONS else ""
        for index, (name, reason) in enumerate(step.failures.items())
    }
    tables = {path.stem: read_csv(path) for path in step.inputs("tables")}
    sections = [read_json(step.also_read(folder / "section.json")) for folder in finished]
    every_site = overview(sections, tables.get("units"), failed)
    kept = [slug for slug in failed if out_of_date.is_marked(step.results / slug)]
    every_site.loc[every_site["site"].isin(kept), "reason"] = out_of_date.REASON
    write_csv(every_site, step.output("overview"))
    write_programme(step, every_site, [step.also_read(each / "plan.json") for each in finished])
    tables |= {name: read_csv(step.output(name)) for name in ("survey_plan", "treatments")}

    areas = [area for file in step.inputs("boundaries") for area in read_boundaries(file).areas]
    lineage = records.lineage(records.stored(step.results), step.input_hashes)
    page = pages.report(
        sections,
        {catalogue.settings_of(p.parent.name).title: read_json(p) for p in step.inputs("papers")},
        tables,
        {(record["rule"], "report") for record in lineage},
        step.settings,
        lambda path: step.also_read(step.results / path).read_bytes(),
        countries(every_site, areas, {section["slug"] for section in sections}),
    )
    step.output("page").write_text(page, encoding="utf-8")
    if not kept:
        out_of_date.unmark(step.results)
