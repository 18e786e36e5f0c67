"""The tasks of `snakemake evidence`."""

from filaria.config.learnt import Start
from filaria.errors import InputError
from filaria.fits.registry import DECLARED_IN, MODELS
from filaria.pipeline.records import Task
from filaria.pipeline.tasks import Tasks, Wildcards, ingest_settings, table_files, without_reasons


class EvidenceTasks(Tasks):
    """The tasks of the field record.

    Each method that is named after a rule gives its task. The others give a rule's inputs.
    """

    def tables(self, wildcards: Wildcards) -> list[str]:
        return table_files(self.plan.record[wildcards.place])

    def ingest_record(self, wildcards: Wildcards) -> Task:
        place, site = wildcards.place, self.plan.record[wildcards.place]
        settings = ingest_settings(site) | {"name": place, "trial": site.trial}
        return self.task(f"evidence/{place}/ingest", "ingest", settings, (), table_files(site))

    def _fit_task(self, name: str, script: str, wildcards: Wildcards) -> Task:
        place, model = wildcards.place, wildcards.model
        assumptions = self.plan.assumptions_with(self.plan.record[place].priors, model)
        settings = self.config.model_dump(include={"sampling", "seed"}) | {
            "name": place,
            "model": model,
            "assumptions": without_reasons(assumptions),
            "stopped": self.plan.record[place].stopped,
        }
        modules = [MODELS[model].calibration_module]
        return self.task(f"evidence/{place}/{model}/{name}", script, settings, modules)

    def fit_record(self, wildcards: Wildcards) -> Task:
        return self._fit_task("fit", "fit_record", wildcards)

    def hindcast(self, wildcards: Wildcards) -> Task:
        return self._fit_task("hindcast", "hindcast", wildcards)

    def model_files(self, name: str, places: list[str]) -> list[str]:
        """Return the file of this name for each model at each of these places."""
        fits = ((place, model) for place in places for model in self.plan.record[place].model_names)
        return [f"{self.results}/evidence/sites/{place}/{model}/{name}" for place, model in fits]

    @property
    def known(self) -> list[str]:
        """The places whose history of treatment is known, which priors are learnt from."""
        return [place for place, site in self.plan.record.items() if not site.history_assumed]

    @property
    def scored(self) -> list[str]:
        """The places whose later surveys are forecast."""
        return [place for place in self.known if not self.plan.record[place].trial]

    def learn_priors(self, _wildcards: Wildcards) -> Task:
        priors = {}
        for name, model in MODELS.items():
            stated = self.plan.assumptions_with({}, name).priors
            parameters = {**model.parameters, **model.shared}
            if learnt := [n for n, p in parameters.items() if p.learnt and stated[n].fixed is None]:
                priors[name] = {each: stated[each] for each in learnt}
        start = Start(priors=priors, regimens=self.config.regimens)
        reasons = {"priors": {"__all__": {"__all__": {"reason"}}}}
        countries = [
            (name, model, f"{folder}/{model}.json")
            for name, folder in self.config.evidence.countries.items()
            for model in priors
            if folder
        ]
        settings = {
            "countries": countries,
            "start": start.model_dump(exclude_none=True, exclude=reasons),
            "seed": self.config.seed,
        }
        files = [path for *_, path in countries]
        return self.task("evidence/learn_priors", "learn_priors", settings, raw_files=files)

    def score_countries(self, _wildcards: Wildcards) -> Task:
        if not self.config.site_defaults.fit_until:
            raise InputError(
                "To score an export, give the last year to fit as site_defaults.fit_until."
            )
        settings = {"set_apart": self.config.evidence.set_apart, "units": self.plan.espen_units}
        return self.task("evidence/countries", "score_countries", settings)

    def country_tables(self) -> list[str]:
        """Return the surveys and the scores of an export, if it has any that are held out."""
        if not (self.plan.espen_units and self.config.site_defaults.fit_until):
            return []
        return [f"{self.results}/evidence/country_{name}.csv" for name in ("surveys", "scores")]

    def evidence_report(self, _wildcards: Wildcards) -> Task:
        quoted = {"label", "study", "history_assumed", "trial", "peers", "stopped", "outcome"}
        record = self.plan.record.items()
        settings = {"sites": [[place, site.model_dump(include=quoted)] for place, site in record]}
        return self.task("evidence/report", "evidence_report", settings, [*DECLARED_IN.values()])
