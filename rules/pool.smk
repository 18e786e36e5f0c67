checkpoint pool:
    """Learn what the units of one country share as a prior for each, or copy a pinned one."""
    input:
        unpack(parts.inputs(tasks.pool)),
    output:
        prior=update(f"{RESULTS}/espen/pooled/{{country}}/{{model}}.json"),
    log:
        f"{LOGS}/espen/pooled/{{country}}/{{model}}.log",
    threads: 4 if len(plan.countries) == 1 else 1  # several countries keep the cores busy
    resources:
        **needs(mem_mb=1000, minutes=30),
    params:
        **parts.params(tasks.pool),
    shell:
        RUN_SCRIPT
