import ast

import pytest

from filaria.fits.registry import MODELS
from filaria.pipeline.code import SCRIPTS, source_files
from filaria.resources import PACKAGE


def used(script, *modules):
    return {
        path.relative_to(PACKAGE).as_posix()
        for path in source_files(script, modules)
        if path.is_relative_to(PACKAGE)
    }


def test_sampling_depends_on_its_own_model_and_on_no_figure():
    files = used("calibrate", MODELS["individual"].calibration_module)
    assert {
        "models/individual/equilibrium.py",
        "models/vector_math.py",
        "inference/moves.py",
    } <= files
    assert not [
        name
        for name in files
        if name.startswith(
            ("reporting", "models/age_structured", "fits/age_structured", "decisions")
        )
    ]


def test_pages_depend_on_their_templates_and_figures():
    expected = {
        "reporting/data_figures.py",
        "reporting/templates/details.html.j2",
        "reporting/templates/page.css",
    }
    assert expected <= used("figures")


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (("import", alias.name) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield "relative" if node.level else "from", node.module or ""


def test_every_import_is_of_a_form_that_the_hashes_follow():
    for path in [*PACKAGE.rglob("*.py"), *SCRIPTS.glob("*.py")]:
        for form, _ in imports(path):
            assert path.name != "__init__.py" or path.parent == PACKAGE, path
            assert form != "relative", path


@pytest.mark.parametrize(
    "path", sorted((PACKAGE / "models").rglob("*.py")), ids=lambda path: path.stem
)
def test_models_are_mathematics_only(path):
    for _, module in imports(path):
        assert module.split(".")[0] not in ("pandas", "emcee", "snakemake")
        assert module.startswith("filaria.models") or not module.startswith("filaria")
