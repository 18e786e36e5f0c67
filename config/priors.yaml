# Priors are the same for every site unless its own `priors` key replaces one. All are assumptions.
# uniform and log_uniform give their ends; log_normal and logit_normal give their central 95%.
# Units and symbols are in docs/configuration.md.
priors:
  age_structured:
    immunity:
      log_uniform: [1.0e-6, 0.3]
      reason: From no effect in a lifetime to above the published 0.112.
    fecundity:
      log_uniform: [0.2, 1.5]
      reason: From the published 0.2, which gives only two mf a worm, to fifteen mf a worm.
    k0:
      log_uniform: [3.0e-5, 1.0e-2]
      reason: Wide around the published 0.0029, since few surveys see the light infections it governs.
    k1:
      log_uniform: [1.0e-4, 0.3]
      reason: Wide around the published 0.0236, to allow any usual density of mf in carriers.
    uptake_rate:
      log_uniform: [0.04, 0.25]
      reason: Spans the published values for Anopheles (0.055) and Culex (0.19).
    establishment:
      log_uniform: [1.0e-6, 1]
      reason: A share that has not been measured in people. The published 0.064 lies inside.
    antigen_aggregation:
      log_uniform: [0.03, 3]
      reason: From worms packed into a few people to worms spread almost at random.

  individual:
    success_rate:
      log_uniform: [1.0e-6, 1.0e-1]
      reason: Decades either side of the published 3.2e-4, which was itself found by trial.
    immunity:
      log_uniform: [1.0e-7, 1.0e-2]
      reason: From no effect at any usual exposure to ten times the published 9.2e-4.
    uptake_limit:
      log_normal: [2.2, 20]
      reason: The published 6.6 comes from feeding experiments. Allow a factor of three.
    mf_production:
      log_normal: [0.3, 8]
      reason: The published 1.56 is inferred, not counted. Allow a factor of five.
    clumping:
      log_uniform: [1.0e-4, 10]
      reason: The published 1.3e-3 caps prevalence at low levels; by 10, worms arrive one by one.
    exposure_shape:
      log_uniform: [0.1, 2]
      reason: >-
        The published 1 is an assumption. The more the bites fall on a few people, the more easily
        scarce worms find mates, so fixing it would make breakpoints look far surer than they are.
    full_exposure_months:
      log_uniform: [120, 480]
      reason: >-
        The published 187 is for Pondicherry. Were it fixed, prevalence that goes on rising in
        adults could be fitted only by placing a site at the brink of its threshold.
    carrying_capacity:
      log_uniform: [1.0e+3, 1.0e+5]
      reason: A factor of ten either side of the 10,500 that the climate of Madras gives.

  delay:
    infection_rate:
      log_uniform: [1.0e-6, 1.0e-3]
      reason: >-
        Not published. At the assumed a and n, a lower value could not have kept infection endemic
        even if carriers stayed infected for twenty years.
    removal_rate:
      log_uniform: [0.05, 3]
      reason: Not published. A carrier stays one for between four months and twenty years.
    initial_prevalence:
      log_uniform: [1.0e-7, 0.6]
      reason: Any level at which cases are counted.
    mosquito_change:
      log_normal: [0.2, 5]
      reason: Weather or control may move mosquito numbers several times over, either way.
    count_scatter:
      log_normal: [0.03, 0.8]
      reason: The effort and the places of screening change from year to year.

  # Used by both the age-structured and the individual model.
  shared:
    annual_biting_rate:
      log_normal: [500, 50000]
      reason: Stands in where none was measured. Endemic places report hundreds to tens of thousands.
    carrier_density:
      log_normal: [2, 100]
      reason: >-
        The mean count in 20 µl among carriers. Prevalence alone would allow absurd burdens, and
        this rules them out.
    intensity_scatter:
      log_normal: [0.08, 0.8]
      reason: Means of very skewed counts stray further than their standard errors say.
    village_scatter:
      log_normal: [0.3, 2]
      reason: Filariasis is focal, and neighbouring villages often differ several times over.
    follow_up_scatter:
      log_normal: [0.1, 0.6]
      reason: Repeat surveys are not random samples of the same people, and the model is imperfect.
    coverage_factor:
      uniform: [0.6, 1.1]
      reason: Reported coverage counts tablets handed out, and more often overstates than understates.
    adherence:
      logit_normal: [0.1, 0.6]
      reason: Centred on TRANSFIL's 0.3, from nearly random participation to mostly the same people.
    worm_kill_odds:
      log_normal: [0.25, 4]
      reason: Deaths of adult worms are inferred. This turns a stated 55% into 23% to 83%.
    mf_kill_odds:
      log_normal: [0.1, 10]
      reason: This turns a stated 95% into 66% to 99.5%.
    pause_factor:
      log_normal: [0.4, 2.5]
      reason: Modelling groups disagree on how long surviving worms make no mf.
