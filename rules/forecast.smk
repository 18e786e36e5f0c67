rule forecast:
    """Run the posterior draws forward under each scenario, and with no more rounds."""
    input:
        unpack(parts.inputs(stage("forecast"))),
        site=rules.ingest.output.site,
        assumptions=rules.simulate.output.assumptions,
        outcome=rules.calibrate.output.outcome,
        draws=rules.calibrate.output.draws,
    output:
        forecast=update(f"{FIT}/forecast.csv"),
        decisions=shown_table("decisions"),
        stopping=update(f"{FIT}/stopping.csv"),
        history=update(f"{FIT}/history.csv"),
        prospects=update(f"{FIT}/prospects.csv"),
        samples=update(f"{FIT}/samples/forecast.npz"),
        outcomes=update(f"{FIT}/samples/prospects.npz"),
    log:
        f"{LOGS}/{{site}}/{{model}}/forecast.log",
    priority: 3
    group:
        GROUP
    threads: THREADS
    resources:
        **needs(mem_mb=1000, minutes=20),
    params:
        **parts.params(stage("forecast")),
    shell:
        RUN_SCRIPT
