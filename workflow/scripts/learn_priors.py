"""Pool what the sites of the field record teach into priors for a new place."""

import json
import re
from pathlib import Path

from filaria.config.learnt import Start
from filaria.evidence.learning import learn
from filaria.evidence.site_moments import SiteMoments, moments_of_country
from filaria.pipeline.job import Job


def main(job: Job) -> None:
    folder = job.store / "evidence"
    sites = [folder.parsed(path, SiteMoments) for path in folder.glob("sites/*/*/moments.json")]
    start = Start.model_validate(job.settings["start"])
    for name, model, path in job.settings["countries"]:
        sites.append(moments_of_country(name, model, Path(path), start))
    learnt = learn(sites, start, job.settings.seed)
    text = json.dumps(learnt.model_dump(exclude_defaults=True), indent=1)
    # One prior a line, so that a change to the file can be read.
    text = re.sub(r"\{[^{}]*\}", lambda found: re.sub(r"\n *", " ", found[0]), text)
    text = re.sub(r"\[[^][{}]*\]", lambda found: re.sub(r"\n *", "", found[0]), text)
    folder["learnt_priors.json"] = text + "\n"
