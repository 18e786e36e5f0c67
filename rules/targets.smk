# These rules make nothing. They let a site's file or a former rule be named as a target.


rule site_file:
    """Wait for the batch that writes one of a site's files, and fail if the site did."""
    input:
        batch=jobs.maker_of,
    output:
        file=update(f"{RESULTS}/{{file}}"),
    log:
        f"{RESULTS}/logs/targets/{{file}}.log",
    wildcard_constraints:
        file=rf"({jobs.site_pattern}|figures/(?!papers/)[^/]+|espen/(?!pooled/)[^/]+)/.+\.\w+",
    localrule: True
    params:
        fault=lambda wildcards: f"{RESULTS}/{jobs.site_of(wildcards)}/{out_of_date.NOTE}",
    shell:
        "ls -d {output:q} >{log:q} 2>&1 && test ! -e {params.fault:q}"


use rule site_file as site_folder with:
    output:
        folder=update(
            report(
                directory(f"{RESULTS}/{{file}}"),
                caption="../workflow/report/site_figures.rst",
                category="Sites",
                subcategory=jobs.site_of,
                patterns=["{name}.png"],
            )
        ),
    wildcard_constraints:
        file=f"{jobs.site_pattern}/tables|figures/(?!papers)[^/]+",


use rule site_file as site_table with:
    output:
        table=update(
            report(
                f"{RESULTS}/{{file}}",
                caption="../workflow/report/site_table.rst",
                category="Sites",
                subcategory=jobs.site_of,
            )
        ),
    wildcard_constraints:
        file=rf"{jobs.site_pattern}/[^/]+/(summary|thresholds|decisions)\.csv",


ruleorder: site_table > site_file


for former, stage in FORMER_RULES.items():

    rule:
        name:
            former
        input:
            batches=jobs.receipts(stage),
        log:
            f"{RESULTS}/logs/{former}.log",
        localrule: True
