rule evidence:
    input:
        f"{RESULTS}/evidence/report.html",
    log:
        f"{RESULTS}/logs/evidence.log",
    localrule: True


rule ingest_record:
    """Read the tables of a site of the field record."""
    input:
        as_inputs(record_jobs.tables, RESULTS),
    output:
        f"{RESULTS}/evidence/sites/{{place}}/site.json",
        directory(f"{RESULTS}/evidence/sites/{{place}}/tables"),
        jobs.record("evidence/{place}/ingest"),
    log:
        f"{RESULTS}/logs/evidence/{{place}}/ingest.log",
    threads: 1
    resources:
        mem_mb=megabytes(500),
        runtime=minutes(2),
    params:
        job=record_jobs.ingest_record,
    shell:
        "{STEP} ingest --job {params.job:q} --inputs {input:q} --outputs {output:q} >{log:q} 2>&1"


rule fit_record:
    """Fit all of a site's surveys under the stated priors, to see what they teach."""
    input:
        f"{RESULTS}/evidence/sites/{{place}}/site.json",
    output:
        f"{RESULTS}/evidence/sites/{{place}}/{{model}}/teaching.json",
        f"{RESULTS}/evidence/sites/{{place}}/{{model}}/fit.csv",
        jobs.record("evidence/{place}/{model}/fit"),
    log:
        f"{RESULTS}/logs/evidence/{{place}}/{{model}}/fit.log",
    threads: 1
    resources:
        mem_mb=megabytes(700),
        runtime=minutes(20),
    params:
        job=record_jobs.fit_record,
    shell:
        "{STEP} fit_record --job {params.job:q} --inputs {input:q} --outputs {output:q} >{log:q} 2>&1"


rule learn_priors:
    """Pool what the sites teach: from all studies, and from all but each one."""
    input:
        record_jobs.teachings(),
    output:
        f"{RESULTS}/evidence/learnt_priors.json",
        jobs.record("evidence/learn_priors"),
    log:
        f"{RESULTS}/logs/evidence/learn_priors.log",
    threads: 1
    resources:
        mem_mb=megabytes(700),
        runtime=minutes(5),
    params:
        job=record_jobs.learn_priors,
    shell:
        "{STEP} learn_priors --job {params.job:q} --inputs {input:q} --outputs {output:q} >{log:q} 2>&1"


rule hindcast:
    """Forecast a site's later surveys, with priors that have not seen its study."""
    input:
        f"{RESULTS}/evidence/sites/{{place}}/site.json",
        f"{RESULTS}/evidence/learnt_priors.json",
    output:
        f"{RESULTS}/evidence/sites/{{place}}/{{model}}/hindcast.csv",
        f"{RESULTS}/evidence/sites/{{place}}/{{model}}/hindcast.npz",
        jobs.record("evidence/{place}/{model}/hindcast"),
    log:
        f"{RESULTS}/logs/evidence/{{place}}/{{model}}/hindcast.log",
    threads: 1
    resources:
        mem_mb=megabytes(700),
        runtime=minutes(20),
    params:
        job=record_jobs.hindcast,
    shell:
        "{STEP} hindcast --job {params.job:q} --inputs {input:q} --outputs {output:q} >{log:q} 2>&1"


rule score_countries:
    """Score the forecasts of an export's surveys after `fit_until`, beside the baseline's."""
    input:
        record_jobs.country_files,
    output:
        f"{RESULTS}/evidence/country_scores.csv",
        f"{RESULTS}/evidence/country_surveys.csv",
        jobs.record("evidence/countries"),
    log:
        f"{RESULTS}/logs/evidence/countries.log",
    threads: 1
    resources:
        mem_mb=megabytes(1000),
        runtime=minutes(10),
    params:
        job=record_jobs.score_countries,
    shell:
        "{STEP} score_countries --job {params.job:q} --inputs {input:q} --outputs {output:q} >{log:q} 2>&1"


rule evidence_report:
    """Score the forecasts, and draw each site."""
    input:
        record_jobs.report_parts(),
    output:
        f"{RESULTS}/evidence/report.html",
        f"{RESULTS}/evidence/scores.csv",
        f"{RESULTS}/evidence/surveys.csv",
        f"{RESULTS}/evidence/scores_by_kind.csv",
        f"{RESULTS}/evidence/outcomes.csv",
        f"{RESULTS}/evidence/prior_checks.csv",
        directory(f"{RESULTS}/evidence/figures"),
        jobs.record("evidence/report"),
    log:
        f"{RESULTS}/logs/evidence/report.log",
    threads: 1
    resources:
        mem_mb=megabytes(700),
        runtime=minutes(5),
    params:
        job=record_jobs.evidence_report,
    shell:
        "{STEP} evidence_report --job {params.job:q} --inputs {input:q} --outputs {output:q} >{log:q} 2>&1"
