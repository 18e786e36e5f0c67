rule split_espen:
    """Write each implementation unit of an ESPEN export as tables of its own."""
    input:
        jobs.espen_files(),
    output:
        jobs.espen_tables(),
        f"{RESULTS}/espen/units.csv",
        f"{RESULTS}/espen/excluded.csv",
        f"{RESULTS}/espen/set_aside.csv",
        jobs.record("split_espen"),
    log:
        f"{RESULTS}/logs/split_espen.log",
    threads: 1
    resources:
        mem_mb=megabytes(1000),
        runtime=minutes(10),
    params:
        job=jobs.split_espen,
    shell:
        "{STEP} split_espen --job {params.job:q} --inputs {input:q} --outputs {output:q} >{log:q} 2>&1"


rule ingest:
    """Read and validate a site's tables."""
    input:
        jobs.site_files,
    output:
        f"{RESULTS}/{{site}}/site.json",
        directory(f"{RESULTS}/{{site}}/tables"),
        jobs.record("{site}/ingest"),
    log:
        f"{RESULTS}/logs/{{site}}/ingest.log",
    group:
        "site"
    threads: 1
    resources:
        mem_mb=megabytes(500),
        runtime=minutes(2),
    params:
        job=jobs.ingest,
    shell:
        "{STEP} ingest --job {params.job:q} --inputs {input:q} --outputs {output:q} >{log:q} 2>&1"
