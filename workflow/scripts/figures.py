"""Draw the figures of one site, and write its page and its part of the report."""

from itertools import chain

from filaria.files import write_json
from filaria.pipeline import parallel
from filaria.pipeline.figure_files import render, save_figures
from filaria.pipeline.site_results import read_site_results
from filaria.pipeline.step import Step
from filaria.reporting import pages
from filaria.reporting.site_figures import MAKERS
from filaria.reporting.site_section import section


def main(step: Step) -> None:
    site = read_site_results(step)
    rendered = parallel.each(lambda make: render(make(site)), MAKERS if site.fitted else ())
    part = section(site, save_figures(chain(*rendered), step))
    write_json(part, step.output("section"))
    page = pages.site_page(part, lambda path: step.extra_output(step.results / path).read_bytes())
    step.output("page").write_text(page, encoding="utf-8")
