rule thresholds:
    """Find the thresholds of each posterior draw."""
    input:
        unpack(parts.inputs(stage("thresholds"))),
        site=rules.ingest.output.site,
        assumptions=rules.simulate.output.assumptions,
        outcome=rules.calibrate.output.outcome,
        draws=rules.calibrate.output.draws,
    output:
        thresholds=shown_table("thresholds"),
        bifurcation=update(f"{FIT}/bifurcation.csv"),
        samples=update(f"{FIT}/samples/thresholds.npz"),
    log:
        f"{LOGS}/{{site}}/{{model}}/thresholds.log",
    priority: 3
    group:
        GROUP
    resources:
        **needs(mem_mb=600, minutes=5),
    params:
        **parts.params(stage("thresholds")),
    shell:
        RUN_SCRIPT
