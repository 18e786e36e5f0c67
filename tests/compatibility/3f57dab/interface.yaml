# What 3f57dab added to the interface of the release before. Its manual's examples were the same.
calls:
  filaria:fit:
    optional: [prevalence]
    by_name: [name, seed, config]
  filaria:load:
    required: [folder]
    optional: [site]
  filaria.api:SiteFit.forecast:
    required: [self]
    optional: [scenarios]
  filaria.api:SiteFit.what_if:
    required: [self, surveys]
    by_name: [refit]
  filaria.api:SiteFit.save:
    required: [self, folder]
  filaria.api:SiteFit.methods:
    required: [self]
commands:
  advice: [--results, --json]
  what-if: [--results, --save, --refit, --no-refit, --json]
  export: [--results, --format]
advice: [stage, stage_from, as_of, advice, reasons, assumptions, close, failure_held_out, year, elimination,
  resurgence, mf_over_one_percent, mf_percent, last_survey, next_survey, imagined]
rules: [split_espen, pool, ingest, simulate, calibrate, thresholds, forecast, decide, figures, report,
  simulate_paper, paper_figures, reproduction]
