"""Write the report and the overview, from the parts that the sites and papers have made."""

from pathlib import Path

from filaria.files import read_json
from filaria.papers import catalogue
from filaria.pipeline import out_of_date, records
from filaria.pipeline.programme_files import write_programme
from filaria.pipeline.step import Step, run
from filaria.pipeline.stored import read_csv
from filaria.reporting import pages
from filaria.reporting.country import countries
from filaria.reporting.overview import overview
from filaria.tables.boundaries import read_boundaries
from filaria.tables.write import write_csv


def main(step: Step) -> None:
    tables = {path.stem: read_csv(path) for path in step.inputs if path.suffix == ".csv"}
    sections = [read_json(path) for path in step.inputs if path.name == "section.json"]
    every_site = overview(sections, tables.get("units"), step.settings["failed_sites"])
    kept = [
        s for s in step.settings["failed_sites"] if (step.results / s / out_of_date.NOTE).exists()
    ]
    every_site.loc[every_site["site"].isin(kept), "reason"] = out_of_date.REASON
    write_csv(every_site, step.output("overview.csv"))
    write_programme(step, every_site)
    tables |= {name: read_csv(step.output(f"{name}.csv")) for name in ("survey_plan", "treatments")}
    areas = read_boundaries(Path(file)).areas if (file := step.settings["boundaries"]) else []
    jobs = records.lineage(records.stored(step.results), step.input_hashes)
    page = pages.report(
        sections,
        {
            catalogue.settings_of(path.parent.name).title: read_json(path)
            for path in step.inputs
            if path.name == "figures.json"
        },
        tables,
        records.rule_edges(jobs, "report", step.input_hashes),
        step.settings,
        lambda path: step.also_read(step.results / path).read_bytes(),
        countries(every_site, areas, {section["slug"] for section in sections}),
    )
    step.output("report.html").write_text(page, encoding="utf-8")


if __name__ == "__main__":
    run(main)
