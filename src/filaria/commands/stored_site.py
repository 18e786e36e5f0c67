"""The commands that reopen a stored site: `advice`, `what-if` and `export`."""

import textwrap
import warnings
from collections.abc import Iterator
from pathlib import Path

from filaria.advice.decide import Advice
from filaria.api import SiteFit, load
from filaria.errors import InputError
from filaria.files import whole_file
from filaria.phrases import chance
from filaria.pipeline.saved import place_to_save
from filaria.pipeline.terminal import plain, say


def _load(results: Path, site: str) -> SiteFit:
    # The warning of a result that is out of date would repeat the marks on all that is shown.
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        return load(results, site)


def _sentences(advice: Advice) -> Iterator[str]:
    yield " ".join(advice.reasons)
    yield advice.standing
    if advice.elimination is not None and advice.resurgence is not None:
        yield (
            f"With no more rounds, the chance of elimination is {chance(advice.elimination)}, and"
            f" that of resurgence is {chance(advice.resurgence)}."
        )
    if due := advice.next_survey:
        yield f"Next{f', in {due.year}' if due.year else ''}: {due.wording}."
    yield from advice.assumptions
    yield advice.judged_by
    yield from advice.rests_on


def _shown(fit: SiteFit, heading: str) -> str:
    advice = fit.advice
    paragraphs = list(_sentences(advice))
    for name, model in fit.models.items():
        if fit.imagined:
            paragraphs += [f"{name}: {each}" for each in model.assumptions if "imagined" in each]
        if model.status != "ok":
            paragraphs.append(f"{name} is {model.status}, and is left out.")
    lines = (textwrap.indent(textwrap.fill(plain(each), 98), "  ") for each in paragraphs)
    mark = ("OUT OF DATE. " if fit.out_of_date else "") + ("IMAGINED. " if advice.imagined else "")
    return "\n".join([f"{mark}{heading}: {advice.advice or 'no advice'}", *lines])


def stored_advice(results: Path, site: str, as_json: bool) -> str:
    fit = _load(results, site)
    return fit.advice.model_dump_json(indent=1) if as_json else _shown(fit, plain(site))


def imagined_advice(
    results: Path, site: str, surveys: Path, save: Path | None, refit: bool, as_json: bool
) -> str:
    now = _load(results, site)
    if save:
        place_to_save(save, now._settings)  # before the work, which may take minutes
    after = now.what_if(surveys, refit=refit)
    for note in after.notes[len(now.notes) :]:
        say(note)
    if save:
        say(f"Saved in {after.save(save)}")
    if as_json:
        return after.advice.model_dump_json(indent=1)
    return f"{_shown(now, f'{plain(site)} now')}\n\n{_shown(after, 'After these surveys')}"


def export_site(results: Path, site: str, folder: Path, kind: str) -> Iterator[Path]:
    """Write the methods and each figure, and yield their files."""
    if kind not in ("pdf", "svg"):
        raise InputError(f"--format must be pdf or svg, not {kind}.")
    if folder.resolve().is_relative_to(results.resolve()):
        raise InputError(f"{folder} is inside {results}, which holds stored results only.")
    if folder.exists() and any(folder.iterdir()):
        raise InputError(f"{folder} is not empty, and nothing is ever replaced. Give a new folder.")
    fit = _load(results, site)
    with whole_file(file := folder / "methods.txt") as partial:
        partial.write_text(fit.methods() + "\n", encoding="utf-8")
    yield file
    for name, figure in fit.figures().items():
        with whole_file(file := folder / f"{name}.{kind}") as partial:
            figure.savefig(partial, format=kind)
        yield file
