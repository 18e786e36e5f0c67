rule split_espen:
    """Write each implementation unit of an ESPEN export as tables of its own.

    The record lists each espen/UNIT/prevalence.csv and treatment.csv, with its hash.
    """
    input:
        tasks=jobs.task(tasks.split_espen),
        export=as_inputs(lambda _: tasks.export_files, RESULTS),
    output:
        units=f"{RESULTS}/espen/units.csv",
        excluded=f"{RESULTS}/espen/excluded.csv",
        set_aside=f"{RESULTS}/espen/set_aside.csv",
        record=f"{RESULTS}/records/split_espen.json",
    log:
        f"{RESULTS}/logs/split_espen.log",
    threads: 1
    resources:
        **requests.resources(mem_mb=1000, minutes=10),
    params:
        files=named_files,
    shell:
        RUN_TASKS


rule ingest:
    """Read and validate each site's tables, into SITE/site.json and SITE/tables/."""
    input:
        tasks=jobs.batch_tasks("ingest"),
        tables=as_inputs(jobs.raw_tables, RESULTS),
        unit_tables=jobs.unit_tables,
    output:
        receipt=jobs.receipt("ingest"),
    log:
        f"{RESULTS}/logs/{{batch}}/ingest.log",
    group:
        "site"
    threads: 1
    resources:
        **requests.resources("ingest", mem_mb=500, minutes=2),
    params:
        files=named_files,
    shell:
        RUN_TASKS
