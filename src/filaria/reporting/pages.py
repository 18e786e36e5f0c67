"""HTML pages. Each is one file that needs nothing from elsewhere."""

import base64
import html
import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd

from filaria import __version__
from filaria.reporting import country, country_map, numbers
from filaria.reporting.briefing import briefing
from filaria.reporting.rule_graph import lay_out

# With more sites than this, each one's evidence stays on its own page and the report links to it.
MOST_SITES_IN_FULL = 10
ReadFigure = Callable[[str], bytes]

_environment = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_environment.globals |= {
    "n": numbers,
    "version": __version__,
    "records": lambda t: t.to_dict("records"),
}


def render(template: str, **context: Any) -> str:
    return _environment.get_template(template).render(context)


def page(template: str, read_figure: ReadFigure, **context: Any) -> str:
    def embed(found: re.Match[str]) -> str:
        encoded = base64.b64encode(read_figure(html.unescape(found[1]))).decode()
        return f'<img src="data:image/png;base64,{encoded}"'

    # Users' text is escaped, so it cannot imitate this marker.
    return re.sub(r'<img src="figure:([^"]+)"', embed, render(template, **context))


def site_page(section: Mapping[str, Any], read_figure: ReadFigure) -> str:
    return page("site.html.j2", read_figure, site=section)


def report(
    sections: Sequence[Mapping[str, Any]],
    papers: Mapping[str, list[dict[str, str]]],
    tables: Mapping[str, pd.DataFrame],
    edges: set[tuple[str, str]],
    settings: Mapping[str, Any],
    read_figure: ReadFigure,
    countries: Sequence[country.Country] = (),
) -> str:
    units = {unit["site"] for each in countries for unit in each.units}
    others = [
        each["facts"] | {"label": each["label"]} for each in sections if each["slug"] not in units
    ]
    advised = any(each.get("advice") for each in others)
    return page(
        "report.html.j2",
        read_figure,
        sites=sections,
        in_full=len(sections) <= MOST_SITES_IN_FULL,
        papers=papers,
        tables=tables,
        graph=lay_out(edges),
        countries=[(each, briefing(each.units, tables)) for each in countries],
        # A lone site's own first page serves for the run.
        of_sites=briefing(others, tables) if len(others) > 1 and advised else None,
        marks=country.MARKS,
        map_width=country_map.WIDTH,
        map_margin=country_map.MARGIN,
        seed=settings["seed"],
        failures=settings["failures"],
    )
