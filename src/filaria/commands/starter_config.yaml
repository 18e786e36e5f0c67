# Run this with `filaria run`, then open results/report.html.
# The example is a real survey; surveys/README.md credits it. Replace it with your own.
results_dir: results
seed: 1
as_of: PRESENT_YEAR # the year for which advice is given, and from which rounds and surveys are planned

sites:
  usino:
    label: Usino, Papua New Guinea
    # The only table needed. `filaria check FILE` shows how a file is understood.
    prevalence: surveys/usino-prevalence.csv
    # Delete this line and the next if nobody has been treated.
    treatment: surveys/usino-treatment.csv
    coverage_of: eligible # or population, the default
    vector: anopheles # or culex, aedes
    blood_volume_ul: 1000
    # annual_biting_rate: 2000 # without it, thresholds are given as a share of baseline biting
    fit_until: 2003 # later surveys only test the forecast; delete this line to fit them too
    models: [age_structured, individual]

# Coverage is of the whole population. With no regimen, the site's last one goes on, or else DA.
scenarios:
  no_treatment: { coverage: 0 }
  standard: { coverage: 0.65 }
  high_coverage: { coverage: 0.8 }
  standard_with_nets: { coverage: 0.65, treated_nets: 0.5 }
