RESULTS = plan.config.results_dir
LOGS = f"{RESULTS}/logs"
SITE = f"{RESULTS}/{{site}}"
FIT = f"{SITE}/{{model}}"
PAPER = f"{RESULTS}/papers/{{paper}}"
PAPERS = plan.config.papers.run
# Many sites keep every core busy with less waste. No result depends on the number.
THREADS = 4 if len(plan.sites) <= 2 else 1
# On a cluster, a site's jobs are submitted as one. Elsewhere, groups would only slow a dry run.
GROUP = "site" if workflow.resource_settings.nodes else None
# A site may be called `evidence`, and it then displaces the field record.
NOT_SITES = "|".join(sorted(RESERVED | {"evidence"} - plan.sites.keys()))


wildcard_constraints:
    site=f"(?!(?:{NOT_SITES})(?:/|$))[A-Za-z0-9][A-Za-z0-9_-]*",
    country="[A-Za-z0-9_-]+",
    place="[A-Za-z0-9_-]+",
    model="|".join(MODELS),
    paper="[a-z_]+",


def stage(name):
    return partial(tasks.stage, name)


def shown_table(name):
    """Return one of a model's tables as an output that Snakemake's own report shows."""
    caption = f"../workflow/report/{name}.rst"
    return update(report(f"{FIT}/{name}.csv", caption, category="Sites", subcategory="{site}"))


def pooled_prior(wildcards):
    poolings = [each for each in plan.poolings(wildcards.site) if each[1] == wildcards.model]
    return [f"{RESULTS}/espen/pooled/{country}/{model}.json" for country, model in poolings]


def of_models(of_rule, *names):
    """Return the input function for these outputs of a rule, from each of a site's models."""
    files = [str(of_rule.output[name]) for name in names]

    def inputs(wildcards):
        site, forecasts = wildcards.site, of_rule.rule.name == "forecast"
        models = tasks.forecasters(site) if forecasts else plan.sites[site].model_names
        return [file.format(site=site, model=model) for model in models for file in files]

    return inputs


def of_sites(sites, *files):
    """Return the input function for these files of each site."""

    def inputs(wildcards):
        parts.await_units(*sites)
        return [str(file).format(site=site) for site in sites for file in files]

    return inputs
