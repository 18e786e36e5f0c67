rule calibrate:
    """Take four emcee ensembles from the prior to the posterior, and check the fit."""
    input:
        unpack(parts.inputs(stage("calibrate"))),
        site=rules.ingest.output.site,
        assumptions=rules.simulate.output.assumptions,
        ensembles=rules.simulate.output.ensembles,
    output:
        posterior=update(f"{FIT}/posterior.nc"),
        summary=shown_table("summary"),
        fit=update(f"{FIT}/fit.csv"),
        draws=update(f"{FIT}/draws.csv"),
        prior_draws=update(f"{FIT}/prior_draws.csv"),
        outcome=update(f"{FIT}/fit.json"),
        replicates=update(f"{FIT}/samples/fit.npz"),
    log:
        f"{LOGS}/{{site}}/{{model}}/calibrate.log",
    priority: 2
    group:
        GROUP
    threads: THREADS
    resources:
        **needs(mem_mb=1000, minutes=40),
    params:
        **parts.params(stage("calibrate")),
    shell:
        RUN_SCRIPT
