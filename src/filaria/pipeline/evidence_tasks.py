"""The tasks of `snakemake evidence`."""

from filaria.config.learnt import Start
from filaria.errors import InputError
from filaria.fits.registry import DECLARED_IN, MODELS
from filaria.pipeline.plan import Plan
from filaria.pipeline.records import Task
from filaria.pipeline.site_settings import reading_settings
from filaria.pipeline.tasks import model_modules


class EvidenceTasks:
    """The tasks of the field record. Each method that is named after a rule gives its task."""

    def __init__(self, plan: Plan) -> None:
        self.plan, self.config = plan, plan.config
        self.results = plan.config.results_dir

    def ingest_record(self, place: str) -> Task:
        site = self.plan.record[place]
        settings = reading_settings(site) | {"site": place, "trial": site.trial}
        files = [path for source in site.sources.values() for path in source.path]
        return Task(f"evidence/{place}/ingest", "ingest_record", settings, files=files)

    def _fit_task(self, name: str, script: str, place: str, model: str) -> Task:
        assumptions = self.plan.assumptions_with(self.plan.record[place].priors, model)
        reasons = {"priors": {"__all__": {"reason"}}}
        settings = self.config.model_dump(include={"sampling", "seed"}) | {
            "site": place,
            "model": model,
            "assumptions": {model: assumptions.model_dump(exclude_none=True, exclude=reasons)},
            "stopped": self.plan.record[place].stopped,
        }
        return Task(f"evidence/{place}/{model}/{name}", script, settings, model_modules(model))

    def fit_record(self, place: str, model: str) -> Task:
        return self._fit_task("fit", "fit_record", place, model)

    def hindcast(self, place: str, model: str) -> Task:
        return self._fit_task("hindcast", "hindcast", place, model)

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

    def learn_priors(self) -> Task:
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
            "sites": self.known,
        }
        files = [path for *_, path in countries]
        return Task("evidence/learn_priors", "learn_priors", settings, files=files)

    def score_countries(self) -> Task:
        if not self.config.site_defaults.fit_until:
            raise InputError(
                "To score an export, give the last year to fit as site_defaults.fit_until."
            )
        settings = {"set_apart": self.config.evidence.set_apart, "units": self.plan.espen_units}
        return Task("evidence/countries", "score_countries", settings)

    def country_tables(self) -> list[str]:
        """Return the surveys and the scores of an export, if it has any that are held out."""
        if not (self.plan.espen_units and self.config.site_defaults.fit_until):
            return []
        return [f"{self.results}/evidence/country_{name}.csv" for name in ("surveys", "scores")]

    def evidence_report(self) -> Task:
        quoted = {"label", "study", "history_assumed", "trial", "peers", "stopped", "outcome"}
        record = self.plan.record.items()
        settings = {"sites": [[place, site.model_dump(include=quoted)] for place, site in record]}
        return Task("evidence/report", "evidence_report", settings, [*DECLARED_IN.values()])
