VALIDATION = f"{RESULTS}/validation"


rule validate:
    input:
        page=f"{VALIDATION}/report.html",
        verdict=f"{VALIDATION}/verdict.txt",


rule validate_fit:
    """Refit one model to simulated data, under other priors, or by emcee's own moves."""
    input:
        unpack(parts.inputs(tasks.validate_fit)),
        site=rules.ingest.output.site,
    output:
        table=update(f"{VALIDATION}/{{site}}/{{model}}/{{check}}.csv"),
    log:
        f"{LOGS}/validation/{{site}}/{{model}}/{{check}}.log",
    resources:
        **needs(mem_mb=1000, minutes=60),
    params:
        **parts.params(tasks.validate_fit),
    shell:
        RUN_SCRIPT


rule validate_pooling:
    """Pool simulated countries, and refit a unit of each."""
    input:
        unpack(parts.inputs(tasks.validate_pooling)),
    output:
        table=update(f"{VALIDATION}/espen/{{model}}/simulated_countries.csv"),
    log:
        f"{LOGS}/validation/espen/{{model}}/simulated_countries.log",
    resources:
        **needs(mem_mb=1000, minutes=60),
    params:
        **parts.params(tasks.validate_pooling),
    shell:
        RUN_SCRIPT


rule validation_report:
    """Summarise the checks, with rank plots."""
    input:
        unpack(parts.inputs(tasks.validation_report)),
        checks=lambda _: tasks.validation_files(),
    output:
        page=update(f"{VALIDATION}/report.html"),
        calibration=update(f"{VALIDATION}/calibration.csv"),
        prior_widths=update(f"{VALIDATION}/prior_widths.csv"),
        stock_sampler=update(f"{VALIDATION}/stock_sampler.csv"),
        figures=update(directory(f"{VALIDATION}/figures")),
    log:
        f"{LOGS}/validation/report.log",
    resources:
        **needs(mem_mb=700, minutes=5),
    params:
        **parts.params(tasks.validation_report),
    shell:
        RUN_SCRIPT


rule validation_verdict:
    """Fail if calibration is outside chance."""
    input:
        unpack(parts.inputs(tasks.validation_verdict)),
        calibration=rules.validation_report.output.calibration,
        stock_sampler=rules.validation_report.output.stock_sampler,
    output:
        verdict=f"{VALIDATION}/verdict.txt",
    log:
        f"{LOGS}/validation/verdict.log",
    resources:
        **needs(mem_mb=500, minutes=2),
    params:
        **parts.params(tasks.validation_verdict),
    shell:
        RUN_SCRIPT
