# The papers' own analyses; docs/papers.md describes them. In your config, give only what you
# change: mappings are merged with these, and lists replace them.
papers:
  run: [sri_lanka, gambhir_michael, ishii, mwamtobe, mutuwatta, sensitivity]  # [] for none

  # The delay model. Rates are per year and densities per km².
  sri_lanka:
    tables:
      decay: data/raw/sri_lanka/decay.csv
    parameters:
      infection_rate: 5.582e-6  # b; assumed, so that with r the decay time is 5.1 years
      removal_rate: 0.5  # r; assumed
      mosquito_infection_rate: 0.04  # a; assumed
      mosquito_death_rate: 14.61  # s; a life of 25 days (the paper: 20 to 30)
      exposure_years: 0.875  # τ; 10.5 months (the paper: 9 to 12)
      human_density: 1027.7777777777778  # N; 37,000 people on 36 km²
      mosquito_density: 20000  # n; assumed
    years: 30
    initial_prevalence: 0.02  # a fraction; illustrative, like the five values below
    ratio_above: 2.0  # nN/c of the runs above the threshold
    ratio_below: 0.5  # and of the run below it
    seasonality: 0.8  # amplitude of the yearly cosine in n
    mosquito_step: 3.0  # multiplies n in the middle third of the run
    treatment_step: 3.0  # multiplies r after the first third

  # The age-structured model: Tables 1 and 2 of Gambhir and Michael 2008. Rates are per month.
  gambhir_michael:
    tables: {}
    parameters:
      immunity: 0.112  # β
      fecundity: 0.2  # α
      k0: 0.0029
      k1: 0.0236
      establishment: 0.064  # ψ2 s2 = 0.32 × 0.2
      larvae_released: 0.414  # ψ1
      worm_death_rate: 0.0104  # μ
      mf_death_rate: 0.1  # γ
      bites_per_mosquito: 10  # λ
      mosquitoes_infected: 0.37  # g
      mosquito_death_rate: 5  # σ
      full_exposure_months: 120
    culex: {uptake_rate: 0.19, uptake_limit: 4.406}  # r, misprinted as 0.019, and κ
    anopheles: {uptake_rate: 0.055, uptake_limit: 4.395}
    # The paper gives no age distribution. This one was chosen because it gives its thresholds.
    oldest_age: 60
    age_decline_per_year: 0.035
    years: 400  # of the runs that start beside a breakpoint

  # The stochastic individual model: the experiment of Ishii et al. 2002.
  ishii:
    tables:
      prevalence: data/raw/pondicherry/prevalence.csv  # its first survey starts the run
      transmission: data/raw/pondicherry/transmission.csv  # its first year is before control
      climate: data/raw/madras/climate.csv
      yearly_rain: data/raw/madras/yearly_rain.csv  # not applied if the climate has years
      demography: data/raw/india/demography.csv
      mortality: data/raw/india/mortality.csv
      births: data/raw/india/births.csv
    parameters:
      success_rate: 3.2e-4  # sr
      immunity: 9.2e-4  # γ
      uptake_limit: 6.6  # b
      mf_production: 1.56  # r
      clumping: 1.3e-3  # k
      uptake_slope: 0.09  # a
      larval_survival: 0.1  # ν
      mf_survival: 0.57  # s
    population: 10000
    replicates: 100
    first_year: 1981
    last_year: 1999
    lasting_effects: [0.02, 0.04, 0.1, 0.5]  # each is run under both readings
    # Your own scenarios. Biting is relative to no control, from each year until the next given:
    #   - {name: second campaign, biting: {1981: 0.2, 1986: 1, 1992: 0.2}}
    schedules: []
    census: {year: 1996, growth: 1.36}  # since first_year (UN estimates); null for no comparison

  # The compartment model: Table 2 of Mwamtobe et al. 2017. Rates are per day.
  mwamtobe:
    tables: {}
    parameters:
      human_recruitment: 2500  # Λh
      mosquito_recruitment: 1000  # Λv
      human_death_rate: 3.9e-5  # μh
      mosquito_death_rate: 0.1429  # μv
      biting_rate: 250  # β
      human_infection_chance: 0.01  # ϑh
      mosquito_infection_chance: 0.1  # ϑv
      chronic_infectiousness: 0.0555  # θ
      human_progression_rate: 0.0238  # αh
      mosquito_progression_rate: 0.0555  # αv
      quarantine_rate: 10  # κ
      screening: 200  # n
      treatment_rate: 0.7  # φ
    years: 100
    invading_people: 10  # case 1, with latent infection
    invading_exposed_mosquitoes: 70  # case 2
    invading_infectious_mosquitoes: 30

  # The patch model of malaria. Its abstract prints no values: all of these are illustrative.
  # Rates are per day.
  mutuwatta:
    tables: {}
    parameters:
      biting_rate: 0.25  # a
      mosquito_death_rate: 0.12  # μ
      extrinsic_days: 12  # Γ
      asymptomatic_share: 0.3  # Pa
      asymptomatic_recovery_rate: 0.008  # Ra
      symptomatic_recovery_rate: 0.05  # Rs
      symptom_onset_rate: 0.004  # αa
      symptom_loss_rate: 0.02  # αs
    # A patch needs a name, people and mosquitoes_per_person. It may also have:
    #   groups: people who share its mosquitoes, each with a name, a share of its people, and
    #           optionally exposure (relative bites, 1) and susceptibility (g, 0.1)
    #   flights: the rate at which a mosquito leaves for each other patch
    #   seasonality (0) and peak_day (0): a yearly cosine in its mosquitoes
    patches:
      - name: riverside
        people: 400
        mosquitoes_per_person: 4.0
        seasonality: 0.6
        peak_day: 330
        flights: {village: 0.03}
        groups:
          - {name: thatched houses, share: 0.4, exposure: 3.0}
          - {name: brick houses, share: 0.6}
      - name: village
        people: 1200
        mosquitoes_per_person: 1.0
        seasonality: 0.6
        peak_day: 330
        flights: {riverside: 0.03, upland: 0.01}
        groups:
          - {name: children, share: 0.35, exposure: 0.7, susceptibility: 0.16}
          - {name: adults, share: 0.65, susceptibility: 0.07}
      - name: upland
        people: 800
        mosquitoes_per_person: 0.3
        flights: {village: 0.02}
    years: 8
    initial_prevalence: 0.01

  # Sobol indices. Each parameter is log-uniform on its range, and the rest keep their published
  # values. The ranges are our assumption, about a factor of 1.5 each way: the indices depend on them.
  sensitivity:
    tables: {}
    samples: 1024  # a power of two; a model is run samples × (ranges + 2) times
    culex:
      - &immunity {name: immunity, low: 0.075, high: 0.168}
      - &fecundity {name: fecundity, low: 0.133, high: 0.3}
      - &k0 {name: k0, low: 0.00193, high: 0.00435}
      - &k1 {name: k1, low: 0.0157, high: 0.0354}
      - &establishment {name: establishment, low: 0.0427, high: 0.096}
      - &worm_death {name: worm_death_rate, low: 0.00693, high: 0.0156}
      - &mf_death {name: mf_death_rate, low: 0.0667, high: 0.15}
      - {name: uptake_rate, low: 0.127, high: 0.285}
    anopheles:
      - *immunity
      - *fecundity
      - *k0
      - *k1
      - *establishment
      - *worm_death
      - *mf_death
      - {name: uptake_rate, low: 0.0367, high: 0.0825}
    compartment:
      - {name: human_recruitment, low: 1667, high: 3750}
      - {name: mosquito_recruitment, low: 667, high: 1500}
      - {name: mosquito_death_rate, low: 0.0953, high: 0.214}
      - {name: biting_rate, low: 167, high: 375}
      - {name: human_infection_chance, low: 0.00667, high: 0.015}
      - {name: mosquito_infection_chance, low: 0.0667, high: 0.15}
      - {name: chronic_infectiousness, low: 0.037, high: 0.0833}
      - {name: human_progression_rate, low: 0.0159, high: 0.0357}
      - {name: mosquito_progression_rate, low: 0.037, high: 0.0833}
      - {name: quarantine_rate, low: 6.67, high: 15}
      - {name: screening, low: 133, high: 300}
      - {name: treatment_rate, low: 0.467, high: 1.05}
