rule validate:
    input:
        page=f"{RESULTS}/validation/report.html",
        verdict=f"{RESULTS}/validation/verdict.txt",
    log:
        f"{RESULTS}/logs/validate.log",
    localrule: True


rule validate_fit:
    """Refit one model to simulated data, under other priors, or by emcee's own moves."""
    input:
        tasks=jobs.task(tasks.validate_fit),
        site=f"{RESULTS}/{{site}}/site.json",
    output:
        table=f"{RESULTS}/validation/{{site}}/{{model}}/{{check}}.csv",
    log:
        f"{RESULTS}/logs/validation/{{site}}/{{model}}/{{check}}.log",
    threads: 1
    resources:
        **requests.resources(mem_mb=1000, minutes=60),
    params:
        files=named_files,
    shell:
        RUN_TASKS


rule validate_pooling:
    """Pool simulated countries, and refit a unit of each."""
    input:
        tasks=jobs.task(tasks.validate_pooling),
    output:
        table=f"{RESULTS}/validation/espen/{{model}}/simulated_countries.csv",
    log:
        f"{RESULTS}/logs/validation/espen/{{model}}/simulated_countries.log",
    threads: 1
    resources:
        **requests.resources(mem_mb=1000, minutes=60),
    params:
        files=named_files,
    shell:
        RUN_TASKS


rule validation_report:
    """Summarise the checks, with rank plots."""
    input:
        tasks=jobs.task(tasks.validation_report),
        checks=tasks.validation_files(),
    output:
        page=f"{RESULTS}/validation/report.html",
        calibration=f"{RESULTS}/validation/calibration.csv",
        prior_widths=f"{RESULTS}/validation/prior_widths.csv",
        stock_sampler=f"{RESULTS}/validation/stock_sampler.csv",
        figures=directory(f"{RESULTS}/validation/figures"),
    log:
        f"{RESULTS}/logs/validation/report.log",
    threads: 1
    resources:
        **requests.resources(mem_mb=700, minutes=5),
    params:
        files=named_files,
    shell:
        RUN_TASKS


rule validation_verdict:
    """Fail if calibration is outside chance."""
    input:
        tasks=jobs.task(tasks.validation_verdict),
        page=rules.validation_report.output.page,
        calibration=rules.validation_report.output.calibration,
        stock_sampler=rules.validation_report.output.stock_sampler,
    output:
        verdict=f"{RESULTS}/validation/verdict.txt",
    log:
        f"{RESULTS}/logs/validation/verdict.log",
    threads: 1
    resources:
        **requests.resources(mem_mb=500, minutes=2),
    params:
        files=named_files,
    shell:
        RUN_TASKS
