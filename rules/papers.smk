rule simulate_paper:
    """Run one paper's analyses with its published parameters."""
    input:
        unpack(parts.inputs(tasks.simulate_paper)),
    output:
        tables=update(directory(f"{PAPER}/tables")),
        checks=update(f"{PAPER}/checks.csv"),
    log:
        f"{LOGS}/papers/{{paper}}/simulate.log",
    resources:
        **needs(mem_mb=800, minutes=10),
    params:
        **parts.params(tasks.simulate_paper),
    shell:
        RUN_SCRIPT


rule paper_figures:
    """Draw one paper's figures from its simulations."""
    input:
        unpack(parts.inputs(tasks.paper_figures)),
        tables=rules.simulate_paper.output.tables,
    output:
        figures=update(
            report(
                directory(f"{RESULTS}/figures/papers/{{paper}}"),
                caption="../workflow/report/paper_figures.rst",
                category="Papers",
                subcategory="{paper}",
                patterns=["{name}.png"],
            )
        ),
        captions=update(f"{PAPER}/figures.json"),
    log:
        f"{LOGS}/papers/{{paper}}/figures.log",
    resources:
        **needs(mem_mb=600, minutes=5),
    params:
        **parts.params(tasks.paper_figures),
    shell:
        RUN_SCRIPT


rule reproduction:
    """Set each published result beside the one computed here."""
    input:
        unpack(parts.inputs(tasks.reproduction)),
        checks=expand(rules.simulate_paper.output.checks, paper=PAPERS),
    output:
        table=update(
            report(
                f"{RESULTS}/papers/reproduction.csv",
                caption="../workflow/report/reproduction.rst",
                category="Papers",
            )
        ),
    log:
        f"{LOGS}/papers/reproduction.log",
    resources:
        **needs(mem_mb=400, minutes=2),
    params:
        **parts.params(tasks.reproduction),
    shell:
        RUN_SCRIPT
