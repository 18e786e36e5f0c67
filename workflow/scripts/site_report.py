"""Draw the figures of one site, and write its page and its part of the report."""

from itertools import chain

from filaria.files import write_json
from filaria.pipeline import parallel
from filaria.pipeline.plates import draw, save_drawn
from filaria.pipeline.site_results import read_site_results
from filaria.pipeline.step import Step, run
from filaria.reporting import pages
from filaria.reporting.site_figures import MAKERS
from filaria.reporting.site_section import section


def main(step: Step) -> None:
    site = read_site_results(step.settings, step.inputs)
    folder = step.declared(f"figures/{site.slug}")
    drawn = parallel.each(lambda make: [*map(draw, make(site))], MAKERS if site.fitted else ())
    part = section(site, save_drawn(chain(*drawn), step, folder))
    write_json(part, step.output("section.json"))
    page = pages.site_page(part, lambda path: step.extra_output(step.results / path).read_bytes())
    step.output("report.html").write_text(page, encoding="utf-8")


if __name__ == "__main__":
    run(main)
