"""`filaria run`: Snakemake on the packaged workflow, in the current folder."""

import argparse
import io
import logging
import re
import runpy
import sys
import threading
from collections.abc import Sequence
from contextlib import redirect_stderr, suppress
from pathlib import Path
from typing import Any, NoReturn

from filaria.config.reading import overlay, parse_yaml, read_configs
from filaria.errors import InputError
from filaria.pipeline import config_files, interruption, session
from filaria.pipeline.terminal import say
from filaria.resources import ROOT

OWN_CONFIG = "config.yaml"
_DEFAULT_PROFILE = Path("profiles", "default")
# Whoever gives Snakemake one of these wants its own output.
_ABOUT_OUTPUT = "--verbose|--quiet|-q|--printshellcmds|-p|--debug|--debug-dag|--logger|--no-hooks"


def _given(options: Sequence[str], pattern: str) -> bool:
    return any(re.fullmatch(f"({pattern})(=.*)?", option) for option in options)


def _is_profile(path: Path) -> bool:
    return path.is_file() or any(path.glob("*.yaml"))


def _with_packaged_profiles(options: Sequence[str]) -> list[str]:
    resolved = [
        part
        for each in options
        for part in (each.split("=", 1) if each.startswith("--profile=") else [each])
    ]
    for index, name in enumerate(resolved[1:], 1):
        packaged = ROOT / "profiles" / name
        if resolved[index - 1] == "--profile" and packaged.is_dir() and not _is_profile(Path(name)):
            resolved[index] = str(packaged)
    return resolved


def _take_ours(options: Sequence[str]) -> tuple[argparse.Namespace, list[str]]:
    """Split off the options that decide the settings. Snakemake keeps only the last of each."""
    parser = argparse.ArgumentParser("filaria run", usage="%(prog)s [OPTIONS]", add_help=False)
    parser.add_argument("--configfile", "--configfiles", nargs="+", action="extend", default=[])
    parser.add_argument("--config", "-C", nargs="*", action="extend", default=[])
    parser.add_argument("--directory", "-d")
    # Flags can be run together, as in -nd DIR.
    joined = (re.fullmatch(r"(-[npkfF]+)([dC].*)", option) for option in options)
    apart = ([m[1], f"-{m[2]}"] if m else [o] for m, o in zip(joined, options, strict=True))
    return parser.parse_known_args([part for parts in apart for part in parts])


def _config_files(given: Sequence[str], folder: str | None) -> list[str]:
    for file in given:
        if not Path(file).is_file():
            raise InputError(f"--configfile: there is no file {file}.")
    own = (Path(folder or "", OWN_CONFIG), Path(OWN_CONFIG))
    return list(given) or [str(path) for path in own if path.is_file()][:1]


def _profile_arguments(options: Sequence[str]) -> list[str]:
    if _given(options, "--workflow-profile"):
        # Whatever that profile says, a killed run must leave no lock and must be able to go on.
        resume = [] if _given(options, "--ignore-incomplete|--ii") else ["--rerun-incomplete"]
        return ["--nolock", "--keep-incomplete", *resume]
    is_other = _DEFAULT_PROFILE.resolve() != (ROOT / _DEFAULT_PROFILE).resolve()
    if is_other and _is_profile(_DEFAULT_PROFILE) and not _given(options, "--profile"):
        say(f"{_DEFAULT_PROFILE} is not used unless you add --profile {_DEFAULT_PROFILE}.")
    # Or Snakemake would take any folder here that is called `default` in place of ours.
    return ["--workflow-profile", str(ROOT / _DEFAULT_PROFILE)]


def snakemake_arguments(options: Sequence[str]) -> list[str]:
    ours, arguments = _take_ours(_with_packaged_profiles(options))
    # These follow the user's own, which may begin with targets.
    if files := _config_files(ours.configfile, ours.directory):
        arguments += ["--configfile", *files]
    if not _given(options, r"--cores|--jobs|--profile|-[cj](\d*|all)"):
        arguments += ["--cores", "all"]
    arguments += ["--snakefile", str(ROOT / "Snakefile"), *_profile_arguments(options)]
    if ours.directory:
        arguments += ["--directory", ours.directory]
    return [*arguments, "--config", *ours.config] if ours.config else arguments


def _with_configs_read(arguments: list[str]) -> list[str]:
    ours, _ = _take_ours(arguments)
    for key, _, value in (entry.partition("=") for entry in ours.config):
        if value.lstrip().startswith(("{", "[")):
            parse_yaml(value, f"--config {key}")
    if not ours.configfile:
        return arguments
    checked = config_files.hand_over([*map(Path, ours.configfile)], Path(ours.directory or ""))
    first = arguments.index("--configfile") + 1
    return [*arguments[:first], str(checked), *arguments[first + len(ours.configfile) :]]


def configuration(options: Sequence[str]) -> tuple[dict[str, Any], Path]:
    """Return the settings that `run` would take from these options, and its working folder."""
    ours, others = _take_ours(options)
    if others:
        raise InputError(f"{others[0]} is not one of --configfile, --config and --directory.")
    settings, warnings = read_configs(map(Path, _config_files(ours.configfile, ours.directory)))
    for warning in warnings:
        say(warning)
    for key, _, value in (entry.partition("=") for entry in ours.config):
        settings = overlay(settings, parse_yaml(f"{key}: {value}", f"--config {key}"))
    return settings, Path(ours.directory or "")


def _run_snakemake(arguments: Sequence[str]) -> int | str | None:
    """Run Snakemake in this process, so that signals reach it, and return its exit status."""
    sys.argv = ["snakemake", *arguments]
    try:
        runpy.run_module("snakemake", run_name="__main__")
    except SystemExit as ended:
        return ended.code
    finally:
        # Or Python would wait for the timers of Snakemake's limit on the rate of jobs.
        for thread in threading.enumerate():
            if isinstance(thread, threading.Timer):
                thread.cancel()
    return 0


def run_workflow(options: Sequence[str], full_output: bool) -> NoReturn:
    interruption.listen()
    logging.raiseExceptions = False  # or a full disk would print a traceback for each message
    status: int | str | None = 1
    with suppress(KeyboardInterrupt):
        arguments = _with_configs_read(snakemake_arguments(options))
        session.deletes_output = _given(options, "--delete-all-output")
        if not _given(options, "--profile|--max-jobs-per-(timespan|second)"):
            # The usual rate. Counted by the second, each job that ends adds a poll every second.
            arguments += ["--max-jobs-per-timespan", "6000/1m"]
        if full_output or _given(options, _ABOUT_OUTPUT):
            status = _run_snakemake(arguments)
        else:
            # Before it has a logger, Snakemake names its profiles, or refuses an option.
            with redirect_stderr(io.StringIO()) as unlogged:
                status = _run_snakemake([*arguments, "--logger", "filaria"])
            if status and not interruption.happened.is_set():
                sys.stderr.write(unlogged.getvalue())
    sys.exit(interruption.STATUS if interruption.happened.is_set() else status)
