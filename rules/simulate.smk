rule simulate:
    """Run one model from its prior, and keep the draws for calibration to start from."""
    input:
        unpack(parts.inputs(stage("simulate"))),
        site=rules.ingest.output.site,
        pooled_prior=pooled_prior,
    output:
        prior_predictive=update(f"{FIT}/prior_predictive.csv"),
        assumptions=update(f"{FIT}/assumptions.json"),
        ensembles=update(f"{FIT}/ensembles.npz"),
    log:
        f"{LOGS}/{{site}}/{{model}}/simulate.log",
    priority: 1
    group:
        GROUP
    threads: THREADS
    resources:
        **needs(mem_mb=1000, minutes=10),
    params:
        **parts.params(stage("simulate")),
    shell:
        RUN_SCRIPT
