rule forecast:
    input:
        f"{RESULTS}/{{site}}/site.json",
        f"{RESULTS}/{{site}}/{{model}}/fit.json",
        f"{RESULTS}/{{site}}/{{model}}/draws.csv",
    output:
        f"{RESULTS}/{{site}}/{{model}}/forecast.csv",
        report(f"{RESULTS}/{{site}}/{{model}}/decisions.csv", caption="../workflow/report/decisions.rst", category="Forecasts", subcategory="{site}"),
        jobs.record("{site}/{model}/forecast"),
    log:
        f"{RESULTS}/logs/{{site}}/{{model}}/forecast.log",
    params:
        job=jobs.forecast,
    group:
        "site"
    priority: 5
    threads: 1
    resources:
        mem_mb=megabytes(800),
        runtime=minutes(10),
    shell:
        "{STEP}forecast.py --job {params.job:q} --inputs {input:q} --outputs {output:q} >{log:q} 2>&1"
