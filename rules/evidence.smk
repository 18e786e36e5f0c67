record = EvidenceTasks(plan)
EVIDENCE = f"{RESULTS}/evidence"
PLACE = f"{EVIDENCE}/sites/{{place}}"


rule evidence:
    input:
        page=f"{EVIDENCE}/report.html",


rule ingest_record:
    """Read the tables of a site of the field record."""
    input:
        unpack(parts.inputs(record.ingest_record)),
    output:
        site=update(f"{PLACE}/site.json"),
        tables=update(directory(f"{PLACE}/tables")),
    log:
        f"{LOGS}/evidence/{{place}}/ingest.log",
    resources:
        **needs(mem_mb=500, minutes=2),
    params:
        **parts.params(record.ingest_record),
    shell:
        RUN_SCRIPT


rule fit_record:
    """Fit all of a site's surveys under the stated priors, to see what they teach."""
    input:
        unpack(parts.inputs(record.fit_record)),
        site=rules.ingest_record.output.site,
    output:
        moments=update(f"{PLACE}/{{model}}/moments.json"),
        fit=update(f"{PLACE}/{{model}}/fit.csv"),
    log:
        f"{LOGS}/evidence/{{place}}/{{model}}/fit.log",
    resources:
        **needs(mem_mb=700, minutes=20),
    params:
        **parts.params(record.fit_record),
    shell:
        RUN_SCRIPT


rule learn_priors:
    """Pool what the sites teach: from all studies, and from all but each one."""
    input:
        unpack(parts.inputs(record.learn_priors)),
        moments=record.model_files("moments.json", record.known),
    output:
        learnt_priors=update(f"{EVIDENCE}/learnt_priors.json"),
    log:
        f"{LOGS}/evidence/learn_priors.log",
    resources:
        **needs(mem_mb=700, minutes=5),
    params:
        **parts.params(record.learn_priors),
    shell:
        RUN_SCRIPT


rule hindcast:
    """Forecast a site's later surveys, with priors that have not seen its study."""
    input:
        unpack(parts.inputs(record.hindcast)),
        site=rules.ingest_record.output.site,
        learnt_priors=rules.learn_priors.output.learnt_priors,
    output:
        table=update(f"{PLACE}/{{model}}/hindcast.csv"),
        replicates=update(f"{PLACE}/{{model}}/hindcast.npz"),
    log:
        f"{LOGS}/evidence/{{place}}/{{model}}/hindcast.log",
    resources:
        **needs(mem_mb=700, minutes=20),
    params:
        **parts.params(record.hindcast),
    shell:
        RUN_SCRIPT


rule score_countries:
    """Score the forecasts of an export's surveys after `fit_until`, beside the baseline's."""
    input:
        unpack(parts.inputs(record.score_countries)),
        units=rules.split_espen.output.units,
        fits=of_sites(plan.espen_units, f"{SITE}/site.json", f"{SITE}/combined/fit.csv"),
    output:
        scores=update(f"{EVIDENCE}/country_scores.csv"),
        surveys=update(f"{EVIDENCE}/country_surveys.csv"),
    log:
        f"{LOGS}/evidence/countries.log",
    resources:
        **needs(mem_mb=1000, minutes=10),
    params:
        **parts.params(record.score_countries),
    shell:
        RUN_SCRIPT


rule evidence_report:
    """Score the forecasts, and draw each site."""
    input:
        unpack(parts.inputs(record.evidence_report)),
        sites=expand(rules.ingest_record.output.site, place=record.scored),
        fits=record.model_files("fit.csv", list(plan.record)),
        hindcasts=record.model_files("hindcast.csv", record.scored),
        replicates=record.model_files("hindcast.npz", record.scored),
        countries=record.country_tables(),
        learnt_priors=rules.learn_priors.output.learnt_priors,
    output:
        page=update(f"{EVIDENCE}/report.html"),
        scores=update(f"{EVIDENCE}/scores.csv"),
        surveys=update(f"{EVIDENCE}/surveys.csv"),
        scores_by_kind=update(f"{EVIDENCE}/scores_by_kind.csv"),
        outcomes=update(f"{EVIDENCE}/outcomes.csv"),
        prior_checks=update(f"{EVIDENCE}/prior_checks.csv"),
        figures=update(directory(f"{EVIDENCE}/figures")),
    log:
        f"{LOGS}/evidence/report.log",
    resources:
        **needs(mem_mb=700, minutes=5),
    params:
        **parts.params(record.evidence_report),
    shell:
        RUN_SCRIPT
