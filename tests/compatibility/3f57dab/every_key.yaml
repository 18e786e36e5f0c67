# The keys and priors that 3f57dab added to those of the release before. Values are made up, and no
# file named here is read.
as_of: 2025
site_defaults: { as_of: 2024, stage: treating, villages: 12 }
sites:
  town:
    prevalence: surveys.csv
    treatment: rounds.csv
    coverage_surveys: { path: answers.csv, where: { district: North } }
    mosquitoes: pools.csv
    as_of: 2023
    stage: stopped
    villages: 8
    priors:
      age_structured:
        k0: { log_normal: [0.001, 0.005], reason: Made up. }
scenarios:
  everything: { coverage: 0.7, peak_month: 7 }
planning:
  surveys: 3
  people_examined: 15000
  populations: { town: 250000 }
  cost_per_treatment: 0.5
  cost_per_person_examined: 6
  currency: XOF
evidence:
  countries: { burkina_faso: null }
  set_apart: [North]
  sites:
    my_village: { prevalence: village.csv, stopped: 2012, outcome: resurged }
priors:
  age_structured:
    adult_protection: { uniform: [0.1, 0.5] }
  individual:
    exposure_at_birth: { fixed: 0.18 }
  shared:
    village_divergence: { fixed: 0.5 }
    village_lasting_share: { fixed: 0.5 }
    malaria_control: { fixed: 0.5 }
    strip_residual_odds: { fixed: 1 }
    coverage_scatter: { fixed: 0.3 }
    wrong_answers: { fixed: 0.05 }
    mosquito_scatter: { fixed: 0.5 }
    mosquito_dna_factor: { fixed: 1 }
    mosquito_larvae_factor: { fixed: 1 }
    mosquito_l3_factor: { fixed: 1 }
site_sheet: { path: sites.csv, encoding: cp1252, decimal: "," }
espen:
  surveys: { path: sites.xlsx, sheet: Sites }
  coverage: { path: units.csv, encoding: cp1252 }
  pooling: pinned
  earlier_regimen: DA
