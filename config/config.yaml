# The defaults. A file given with --configfile changes only the keys that it names, except that its
# `sites` and `scenarios` replace those below. docs/configuration.md describes every key.
results_dir: results
seed: 1

sites:
  pondicherry_town:
    label: Pondicherry town, India
    prevalence: data/raw/pondicherry_town/prevalence.csv
    transmission: data/raw/pondicherry/transmission.csv
    climate: data/raw/madras/climate.csv
    demography: data/raw/india/demography.csv
    vector: culex
    blood_volume_ul: 20
    # The transmission table gives each year's biting while control lasted.
    vector_control: [{ year: 1981, biting_cut: 0.85 }, { year: 1986 }]
    models: [age_structured, individual]
  pondicherry:
    label: Pondicherry villages, India
    prevalence: data/raw/pondicherry/prevalence.csv
    transmission: data/raw/pondicherry/transmission.csv
    climate: data/raw/madras/climate.csv
    demography: data/raw/india/demography.csv
    vector: culex
    blood_volume_ul: 20
    population: 10000
    models: [age_structured, individual]
    priors:
      individual:
        clumping: { fixed: 1.3e-3, reason: &paper "As Ishii et al. (2002) chose for this site." }
        exposure_shape: { fixed: 1, reason: *paper }
        full_exposure_months: { fixed: 187, reason: *paper }
    notes:
      - >-
        Biting and transmission were measured in the town, and prevalence in nearby villages. The
        town had 8.41% mf in 1981 (Rajagopalan et al. 1989), over twice the villages' level. We join
        the two tables, as Ishii et al. (2002) do.
  sri_lanka:
    label: Southern coastal belt, Sri Lanka
    decay: data/raw/sri_lanka/decay.csv
    models: [delay]
  usino:
    label: Usino, Papua New Guinea
    prevalence: data/raw/usino/prevalence.csv
    treatment: data/raw/usino/treatment.csv
    coverage_of: eligible
    vector: anopheles
    blood_volume_ul: 1000
    fit_until: 2003 # the three later surveys are kept back, to test the forecast
    models: [age_structured, individual]

# Coverage is as a programme would report it, of the whole population. With no regimen, a scenario
# goes on with the site's last one, or else DA.
scenarios:
  no_treatment: { coverage: 0 }
  standard: { coverage: 0.65 }
  high_coverage: { coverage: 0.8 }
  standard_with_nets: { coverage: 0.65, treated_nets: 0.5 }
  triple_drug: { coverage: 0.65, regimen: IDA }

forecast:
  draws: 200 # posterior draws run forward; a probability's standard error is then at most 3.5%
  years: 30 # the longest programme considered
  confidence: 0.9 # the chance of elimination at which stopping counts as safe
  survey: { rule: null } # the rules for stopping follow each site's regimen, unless a set is named

sampling:
  walkers: 64 # in each of four independent ensembles
  max_steps: 3000 # a fit that has not converged by then is marked
  max_r_hat: 1.01
  min_ess: 400

# What `snakemake evidence` learnt from the field record. It takes the place of the default priors
# and of the drug effects below, but not of any that you change. With null, nothing is learnt.
learnt_priors: config/learnt_priors.json

# Modelling assumptions, on which groups disagree; the `shared` priors carry their uncertainty.
# DA and IA follow Michael and colleagues (2008), and the others EPIFIL, with two exceptions. DI acts
# on mf as ivermectin alone does, and no less. A worm that IDA leaves barren for good counts as
# killed, and a few recover, since mf came back in the trial of Bjerum et al. (2020). The youngest
# ages treated are our assumption.
regimens:
  DA: { worms_killed: 0.55, mf_killed: 0.95, pause_months: 6, min_age: 2 }
  IA: { worms_killed: 0.35, mf_killed: 0.99, pause_months: 9, min_age: 5 }
  IDA: { worms_killed: 0.9, mf_killed: 0.995, pause_months: 9, min_age: 5 }
  ALB: { worms_killed: 0.35, mf_killed: 0, pause_months: 0, min_age: 2 }
  IVM: { worms_killed: 0.1, mf_killed: 0.99, pause_months: 9, min_age: 5 }
  DEC: { worms_killed: 0.35, mf_killed: 0.9, pause_months: 3, min_age: 2 }
  DI: { worms_killed: 0.55, mf_killed: 0.99, pause_months: 9, min_age: 5 }

# Assumed standard deviations, as shares of the value, for figures whose sources give none.
errors:
  transmission_index: 0.3
  carrying_capacity: 0.3
  decay_rate: 0.2
  biting_rate: 0.3 # used only where it was first measured under vector control

# For `snakemake validate` only.
validation:
  data_sets: 100 # simulated for each model
  sites: [] # whose surveys are imitated; by default, the first site that has each model
