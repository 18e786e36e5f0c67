rule pool:
    """Learn what the units of one country share, as a joint prior for each of them."""
    input:
        tasks=jobs.task(tasks.pool),
        export=as_inputs(tasks.pool_files, RESULTS),
    output:
        prior=f"{RESULTS}/espen/pooled/{{country}}/{{model}}.json",
    log:
        f"{RESULTS}/logs/espen/pooled/{{country}}/{{model}}.log",
    priority: 1
    # Several countries keep the cores busy with less waste. No result depends on them.
    threads: 4 if len(jobs.plan.countries) == 1 else 1
    resources:
        **requests.resources(mem_mb=1000, minutes=30),
    params:
        files=named_files,
    shell:
        RUN_TASKS
