rule simulate_paper:
    """Run one paper's analyses with its published parameters."""
    input:
        tasks=jobs.task(tasks.simulate_paper),
        tables=as_inputs(tasks.paper_files, RESULTS),
    output:
        tables=directory(f"{RESULTS}/papers/{{paper}}/tables"),
        checks=f"{RESULTS}/papers/{{paper}}/checks.csv",
    log:
        f"{RESULTS}/logs/papers/{{paper}}/simulate.log",
    threads: 1
    resources:
        **requests.resources(mem_mb=800, minutes=10),
    params:
        files=named_files,
    shell:
        RUN_TASKS


rule paper_figures:
    """Draw one paper's figures from its simulations."""
    input:
        tasks=jobs.task(tasks.paper_figures),
        tables=f"{RESULTS}/papers/{{paper}}/tables",
    output:
        figures=report(
            directory(f"{RESULTS}/figures/papers/{{paper}}"),
            caption="../workflow/report/paper_figures.rst",
            category="Papers",
            subcategory="{paper}",
            patterns=["{name}.png"],
        ),
        captions=f"{RESULTS}/papers/{{paper}}/figures.json",
    log:
        f"{RESULTS}/logs/papers/{{paper}}/figures.log",
    threads: 1
    resources:
        **requests.resources(mem_mb=600, minutes=5),
    params:
        files=named_files,
    shell:
        RUN_TASKS


rule reproduction:
    """Set each published result beside the one computed here."""
    input:
        tasks=jobs.task(tasks.reproduction),
        checks=expand(rules.simulate_paper.output.checks, paper=tasks.config.papers.run),
    output:
        table=report(
            f"{RESULTS}/papers/reproduction.csv",
            caption="../workflow/report/reproduction.rst",
            category="Papers",
        ),
    log:
        f"{RESULTS}/logs/papers/reproduction.log",
    threads: 1
    resources:
        **requests.resources(mem_mb=400, minutes=2),
    params:
        files=named_files,
    shell:
        RUN_TASKS
