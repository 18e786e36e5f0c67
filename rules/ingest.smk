checkpoint split_espen:
    """Write each unit of an ESPEN export as espen/UNIT/prevalence.csv and treatment.csv."""
    input:
        unpack(parts.inputs(tasks.split_espen)),
    output:
        units=update(f"{RESULTS}/espen/units.csv"),
        excluded=update(f"{RESULTS}/espen/excluded.csv"),
        set_aside=update(f"{RESULTS}/espen/set_aside.csv"),
    log:
        f"{LOGS}/split_espen.log",
    resources:
        **needs(mem_mb=1000, minutes=10),
    params:
        **parts.params(tasks.split_espen),
    shell:
        RUN_SCRIPT


rule ingest:
    """Read and validate one site's tables."""
    input:
        unpack(parts.inputs(stage("ingest"))),
        units=lambda w: ancient(rules.split_espen.output.units) if plan.is_unit(w.site) else [],
    output:
        site=update(f"{SITE}/site.json"),
        tables=update(directory(f"{SITE}/tables")),
    log:
        f"{LOGS}/{{site}}/ingest.log",
    group:
        GROUP
    resources:
        **needs(mem_mb=500, minutes=2),
    params:
        **parts.params(stage("ingest")),
    shell:
        RUN_SCRIPT
