"""The `filaria` command. Commands import what they need themselves, to start quickly."""

from pathlib import Path
from typing import Annotated

import typer

from filaria import __version__

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)


def _print_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"filaria {__version__}")
        raise typer.Exit


@app.callback()
def main(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Elimination thresholds and forecasts for lymphatic filariasis."""


@app.command()
def check(
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE...",
            help="A table; or rain and evaporation files; or ESPEN site and coverage files.",
        ),
    ],
    kind: Annotated[
        str | None,
        typer.Option(
            help="prevalence, transmission, treatment, incidence, climate, demography, mortality, "
            "births, yearly_rain or decay. Detected if not given."
        ),
    ] = None,
    sheet: Annotated[str | None, typer.Option(help="The workbook's sheet to read.")] = None,
    column: Annotated[
        list[str] | None,
        typer.Option(
            "--column",
            "--columns",
            metavar="NAME=HEADER",
            help="Read your HEADER as our column NAME. Repeatable.",
        ),
    ] = None,
    encoding: Annotated[str | None, typer.Option(help="Such as cp1252.")] = None,
    decimal: Annotated[str | None, typer.Option(help="The decimal mark, '.' or ','.")] = None,
) -> None:
    """Print a table as it is understood, as CSV. Notes go to stderr; exit 2 if it is refused."""
    from filaria.commands.check import check_files

    raise typer.Exit(check_files(files, kind, sheet, column or [], encoding, decimal))
