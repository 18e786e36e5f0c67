"""The `filaria` command. Commands import what they need themselves, to start quickly."""

import shlex
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from filaria import __version__
from filaria.errors import InputError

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
            "births, yearly_rain, decay, nets, coverage_surveys or mosquitoes. "
            "Detected if not given."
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
    where: Annotated[
        list[str] | None,
        typer.Option(
            metavar="HEADER=VALUE", help="Read only the rows with this value. Repeatable."
        ),
    ] = None,
    ignore: Annotated[
        list[str] | None,
        typer.Option(metavar="HEADER", help="Read the table without this column. Repeatable."),
    ] = None,
    fill: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=VALUE", help="Our column's value where the file gives none. Repeatable."
        ),
    ] = None,
    repeat_rounds: Annotated[
        bool, typer.Option("--repeat-rounds", help="A year's rows are rounds of the same people.")
    ] = False,
    details: Annotated[
        bool, typer.Option("--details", help="List every note on an ESPEN export.")
    ] = False,
) -> None:
    """Print a table as it is understood, as CSV. Notes go to stderr; exit 2 if it is refused."""
    from filaria.commands.check import check_files

    settings = {
        "sheet": sheet,
        "encoding": encoding,
        "decimal": decimal,
        "ignore": ignore,
        "repeat_rounds": repeat_rounds,
    }
    raise typer.Exit(
        check_files(files, kind, settings, column or [], where or [], fill or [], details)
    )


@contextmanager
def _plain_errors() -> Iterator[None]:
    try:
        yield
    except (InputError, OSError) as error:
        typer.echo(f"Error: {error}", err=True)
        raise typer.Exit(2) from None


@app.command()
def init(folder: Annotated[Path, typer.Argument(metavar="DIR", help="Made if needed.")]) -> None:
    """Write a working analysis folder: a config and example tables."""
    from filaria.commands.init import write_analysis

    with _plain_errors():
        for path in write_analysis(folder):
            typer.echo(f"Wrote {path}")
    typer.echo(f"Next: cd {shlex.quote(str(folder))} && filaria run")


@app.command(context_settings={"allow_extra_args": True, "ignore_unknown_options": True})
def run(
    context: typer.Context,
    full_output: Annotated[
        bool,
        typer.Option("--full-output", help="Show all of Snakemake's output, in place of progress."),
    ] = False,
) -> None:
    """Run the workflow in this folder. Other options go to Snakemake, such as -n or --cores 8.

    The settings come from each --configfile FILE in turn, or else from config.yaml in --directory
    or here. With none, the shipped sites and papers are run. --profile also takes the names slurm
    and cluster-generic.
    """
    from filaria.commands.run import run_workflow

    with _plain_errors():
        run_workflow(context.args, full_output)


@app.command(context_settings={"allow_extra_args": True, "ignore_unknown_options": True})
def status(context: typer.Context) -> None:
    """Print where each place stands in WHO's procedure, as CSV. Nothing is fitted or written.

    The settings are found as by `run`, through --configfile, --config and --directory.
    """
    from filaria.commands.check import print_csv
    from filaria.commands.status import status_table

    with _plain_errors():
        print_csv(status_table(context.args))


@app.command()
def audit(
    path: Annotated[Path, typer.Argument(help="A results folder, or one file in it.")] = Path(
        "results"
    ),
) -> None:
    """Verify a results folder, or print one result's lineage. Exit 1 on any difference."""
    from filaria.commands.audit import audit_path

    with _plain_errors():
        text, intact = audit_path(path)
    typer.echo(text)
    raise typer.Exit(0 if intact else 1)


Results = Annotated[
    Path, typer.Option(metavar="DIR", help="The workflow's results, or a folder of saved fits.")
]


@app.command()
def advice(
    site: Annotated[str, typer.Argument(metavar="SITE")],
    results: Results = Path("results"),
    as_json: Annotated[bool, typer.Option("--json", help="Print it as advice.json.")] = False,
) -> None:
    """Print a stored site's advice, with no fitting."""
    from filaria.commands.stored_site import stored_advice

    with _plain_errors():
        typer.echo(stored_advice(results, site, as_json))


@app.command()
def what_if(
    site: Annotated[str, typer.Argument(metavar="SITE")],
    surveys: Annotated[
        Path, typer.Argument(metavar="FILE", help="A prevalence table of the new surveys alone.")
    ],
    results: Results = Path("results"),
    save: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Keep the imagined fit in this folder.")
    ] = None,
    refit: Annotated[
        bool, typer.Option(help="Fit again if too few stored draws suit the surveys, or refuse.")
    ] = True,
    as_json: Annotated[bool, typer.Option("--json", help="Print it as advice.json.")] = False,
) -> None:
    """Print the advice that a site would get after imagined surveys. No stored result changes."""
    from filaria.commands.stored_site import imagined_advice

    with _plain_errors():
        typer.echo(imagined_advice(results, site, surveys, save, refit, as_json))


@app.command()
def export(
    site: Annotated[str, typer.Argument(metavar="SITE")],
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A new or empty folder.")],
    results: Results = Path("results"),
    kind: Annotated[str, typer.Option("--format", help="Of the figures: pdf or svg.")] = "pdf",
) -> None:
    """Write a stored site's figures as PDF or SVG, and a methods paragraph with its references."""
    from filaria.commands.stored_site import export_site

    with _plain_errors():
        for path in export_site(results, site, folder, kind):
            typer.echo(f"Wrote {path}")


@app.command()
def thresholds(
    vector: Annotated[str, typer.Option(help="culex, anopheles or aedes.")],
    annual_biting_rate: Annotated[float | None, typer.Option(help="Bites a person a year.")] = None,
    mating: Annotated[bool, typer.Option(help="Whether worms need a mate to make mf.")] = True,
    assignments: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="NAME=VALUE",
            help=(
                "Change immunity, fecundity, k0, k1, uptake_rate or another parameter. Repeatable."
            ),
        ),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON; null if undefined.")] = False,
) -> None:
    """Thresholds of the age-structured model with its published, corrected parameters."""
    from filaria.commands.thresholds import compute, describe

    with _plain_errors():
        typer.echo(
            describe(compute(vector, annual_biting_rate, mating, assignments or []), as_json)
        )
