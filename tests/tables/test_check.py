from typer.testing import CliRunner

from filaria import __version__
from filaria.commands.app import app


def run(*arguments):
    return CliRunner().invoke(app, [str(argument) for argument in arguments])


def test_the_table_goes_to_stdout_and_notes_to_stderr(save):
    result = run("check", save("Year;Drugs;Reach\n2001;ALB+IVM;64%"), "--column", "coverage=Reach")
    assert (result.exit_code, result.stdout) == (0, "year,month,regimen,coverage\n2001,,IA,0.64\n")
    assert "'Reach' as coverage" in result.stderr


def test_a_refusal_exits_2_and_prints_no_table(save):
    result = run("check", save("examined,positive\n5,6"), "--kind", "prevalence")
    assert (result.exit_code, result.stdout) == (2, "")
    assert "row 2, column 'positive'" in result.stderr


def test_an_unknown_kind_lists_the_known_ones(save):
    result = run("check", save("a\n1"), "--kind", "survey")
    assert result.exit_code == 2
    assert "prevalence, transmission" in result.stderr


def test_version():
    assert run("--version").stdout == f"filaria {__version__}\n"
