"""Ensembles on disk, and sampling that survives being killed."""

import logging
import time
import zipfile
from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np

from filaria.config.fitting import Sampling
from filaria.files import whole_file
from filaria.inference import sampler

SECONDS_BETWEEN_SAVES = 0.5
log = logging.getLogger(__name__)


def as_arrays(ensemble: sampler.Ensemble) -> dict[str, Any]:
    return {field.name: getattr(ensemble, field.name) for field in fields(ensemble)}


def from_arrays(arrays: Mapping[str, Any]) -> sampler.Ensemble:
    return sampler.Ensemble(**{n: v if v.ndim else v.item() for n, v in arrays.items()})


class Checkpoint:
    """One ensemble's latest stage. `key` must change with its data, settings or code."""

    def __init__(self, folder: Path, name: str, key: str) -> None:
        self._name = name
        self._path = folder / f"{name}.{key[:24]}.npz"
        self._saved_at = -np.inf

    def resume(self) -> sampler.Ensemble | None:
        try:
            with np.load(self._path) as stored:
                ensemble = from_arrays(stored)
        except (OSError, ValueError, EOFError, zipfile.BadZipFile):
            return None
        log.info("Resuming %s from its checkpoint at stage %d", self._name, ensemble.stage)
        return ensemble

    def keep(self, ensemble: sampler.Ensemble, at_once: bool = False) -> None:
        progress = ensemble.stage, ensemble.temperature, ensemble.steps
        log.info("%s: stage %d, likelihood to the power %.3g, %d steps kept", self._name, *progress)
        if at_once or time.monotonic() - self._saved_at >= SECONDS_BETWEEN_SAVES:
            with whole_file(self._path) as partial, partial.open("wb") as stream:
                np.savez(stream, **as_arrays(ensemble))
            self._saved_at = time.monotonic()


def sample_resumably(
    folder: Path,
    key: str,
    target: sampler.Target,
    ensemble: sampler.Ensemble,
    settings: Sampling,
    steps: int | None,
) -> sampler.Ensemble:
    """Do as `sampler.sample` does, but from a checkpoint in `folder` if there is one."""
    name = f"ensemble_{ensemble.seed[-1]}" + (f"_to_{steps}" if steps else "")
    saved = Checkpoint(folder, name, key)
    ensemble = sampler.sample(target, saved.resume() or ensemble, settings, steps, saved.keep)
    saved.keep(ensemble, at_once=True)
    return ensemble
