"""What the jobs of `snakemake evidence` are told."""

from typing import Any

from filaria.config.learnt import Start
from filaria.errors import InputError
from filaria.fits.model import COMBINED
from filaria.fits.registry import DECLARED_IN, MODELS
from filaria.pipeline.jobs import Jobs, Wildcards, ingest_settings, table_files


class EvidenceJobs:
    """Methods named after a rule give its `job` parameter; the others give files."""

    def __init__(self, jobs: Jobs) -> None:
        self._jobs, self._plan, self._sites = jobs, jobs.plan, jobs.plan.record
        self.folder = f"{jobs.results}/evidence"

    def tables(self, wildcards: Wildcards) -> list[str]:
        return table_files(self._sites[wildcards.place])

    def ingest_record(self, wildcards: Wildcards) -> str:
        site = self._sites[wildcards.place]
        settings = ingest_settings(site) | {"trial": site.trial}
        return self._jobs.job("ingest", settings, files=table_files(site))

    def _fit_job(self, rule: str, wildcards: Wildcards, **more: Any) -> str:
        config, model = self._plan.config, wildcards.model
        assumptions = self._plan.assumptions_with(self._sites[wildcards.place].priors, model)
        settings = {
            "name": wildcards.place,
            "model": model,
            "assumptions": assumptions.model_dump(
                exclude_none=True, exclude={"priors": {"__all__": {"reason"}}}
            ),
        }
        settings |= config.model_dump(include={"sampling", "seed"})
        return self._jobs.job(rule, settings | more, MODELS[model].calibration_module)

    def fit_record(self, wildcards: Wildcards) -> str:
        return self._fit_job("fit_record", wildcards, stopped=self._sites[wildcards.place].stopped)

    def hindcast(self, wildcards: Wildcards) -> str:
        return self._fit_job("hindcast", wildcards, stopped=self._sites[wildcards.place].stopped)

    def _files(self, name: str, places: list[str]) -> list[str]:
        fits = ((place, model) for place in places for model in self._sites[place].model_names)
        return [f"{self.folder}/sites/{place}/{model}/{name}" for place, model in fits]

    def _known(self) -> list[str]:
        return [place for place, site in self._sites.items() if not site.history_assumed]

    def teachings(self) -> list[str]:
        return self._files("teaching.json", self._known())

    def learn_priors(self, _wildcards: Wildcards) -> str:
        priors = {}
        for name, model in MODELS.items():
            stated = self._plan.assumptions_with({}, name).priors
            parameters = {**model.parameters, **model.shared}
            if learnt := [n for n, p in parameters.items() if p.learnt and stated[n].fixed is None]:
                priors[name] = {each: stated[each] for each in learnt}
        start = Start(priors=priors, regimens=self._plan.config.regimens)
        reasons = {"priors": {"__all__": {"__all__": {"reason"}}}}
        countries = [
            (name, model, f"{folder}/{model}.json")
            for name, folder in self._plan.config.evidence.countries.items()
            for model in priors
            if folder
        ]
        settings = {
            "start": start.model_dump(exclude_none=True, exclude=reasons),
            "countries": countries,
            "seed": self._plan.config.seed,
        }
        return self._jobs.job("learn_priors", settings, files=[path for *_, path in countries])

    def country_files(self, _wildcards: Wildcards) -> list[str]:
        if not self._plan.config.site_defaults.fit_until:
            raise InputError(
                "To score an export, give the last year to fit as site_defaults.fit_until."
            )
        results, names = self._jobs.results, ("site.json", f"{COMBINED}/fit.csv")
        files = (f"{results}/{unit}/{name}" for unit in self._plan.espen_units for name in names)
        return [f"{results}/espen/units.csv", *files]

    def score_countries(self, _wildcards: Wildcards) -> str:
        return self._jobs.job(
            "score_countries", {"set_apart": self._plan.config.evidence.set_apart}
        )

    def report_parts(self) -> list[str]:
        scored = [place for place in self._known() if not self._sites[place].trial]
        parts = self._files("fit.csv", list(self._sites)) + self._files("hindcast.csv", scored)
        parts += [f"{self.folder}/sites/{place}/site.json" for place in scored]
        if self._plan.espen_units and self._plan.config.site_defaults.fit_until:
            parts += [f"{self.folder}/country_{name}.csv" for name in ("scores", "surveys")]
        return [*parts, *self._files("hindcast.npz", scored), f"{self.folder}/learnt_priors.json"]

    def evidence_report(self, _wildcards: Wildcards) -> str:
        quoted = {"label", "study", "history_assumed", "trial", "peers", "stopped", "outcome"}
        sites = [[place, site.model_dump(include=quoted)] for place, site in self._sites.items()]
        return self._jobs.job("evidence_report", {"sites": sites}, *DECLARED_IN.values())
