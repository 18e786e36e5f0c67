# The field record, for `snakemake evidence`; docs/evidence.md describes it. Sites that your own
# config lists here are added to these, and `null` leaves one out. Each folder of data/raw says
# which of its figures are assumed.
evidence:
  # What the units of these countries share, as the rule `pool` learnt it from the stated priors.
  countries:
    burkina_faso: config/pooled/burkina_faso
  sites:
    pondicherry_town:
      label: Pondicherry town, India
      study: pondicherry
      prevalence: data/raw/pondicherry_town/prevalence.csv
      transmission: data/raw/pondicherry/transmission.csv
      climate: data/raw/madras/climate.csv
      demography: data/raw/india/demography.csv
      vector: culex
      blood_volume_ul: 20
      # The transmission table gives each year's biting while control lasted.
      vector_control: [{ year: 1981, biting_cut: 0.85 }, { year: 1986 }]
      stopped: 1986
      peers: { source: Smith et al. (2017), until: 1992, errors: { EPIFIL: 2.9, LYMFASIM: 0.7, TRANSFIL: 2.0 } }
    usino:
      label: Usino, Papua New Guinea
      study: usino
      prevalence: data/raw/usino/prevalence.csv
      treatment: data/raw/usino/treatment.csv
      <<: &new_guinea { vector: anopheles, blood_volume_ul: 1000, coverage_of: eligible }
    dreikikir_high_di:
      label: Dreikikir, high transmission, DI
      study: dreikikir
      prevalence: data/raw/dreikikir/high_di.prevalence.csv
      treatment: data/raw/dreikikir/di.treatment.csv
      <<: *new_guinea
      priors: &counted_in_a_trial
        shared:
          coverage_factor:
            uniform: [0.9, 1.1]
            reason: A trial's own count is assumed not to overstate, as programmes' reports do.
    dreikikir_high_dec:
      label: Dreikikir, high transmission, DEC
      study: dreikikir
      prevalence: data/raw/dreikikir/high_dec.prevalence.csv
      treatment: data/raw/dreikikir/dec.treatment.csv
      <<: *new_guinea
      priors: *counted_in_a_trial
    dreikikir_moderate_di:
      label: Dreikikir, moderate transmission, DI
      study: dreikikir
      prevalence: data/raw/dreikikir/moderate_di.prevalence.csv
      treatment: data/raw/dreikikir/di.treatment.csv
      <<: *new_guinea
      priors: *counted_in_a_trial
    dreikikir_moderate_dec:
      label: Dreikikir, moderate transmission, DEC
      study: dreikikir
      prevalence: data/raw/dreikikir/moderate_dec.prevalence.csv
      treatment: data/raw/dreikikir/dec.treatment.csv
      <<: *new_guinea
      priors: *counted_in_a_trial
    yauatong:
      label: Yauatong, Papua New Guinea
      study: dreikikir
      prevalence: data/raw/yauatong/prevalence.csv
      treatment: data/raw/yauatong/treatment.csv
      annual_biting_rate: 37052
      stopped: 1998
      outcome: resurged
      <<: *new_guinea
      priors: *counted_in_a_trial
    nanaha:
      label: Nanaha, Papua New Guinea
      study: dreikikir
      prevalence: data/raw/nanaha/prevalence.csv
      treatment: data/raw/nanaha/treatment.csv
      annual_biting_rate: 11611
      peers: { source: Smith et al. (2017), until: 1998, errors: { EPIFIL: 8.9, LYMFASIM: 23.2, TRANSFIL: 8.0 } }
      stopped: 1998
      <<: *new_guinea
      priors: *counted_in_a_trial
    malindi:
      label: Malindi, Kenya
      study: malindi
      prevalence: data/raw/malindi/prevalence.csv
      treatment: data/raw/malindi/treatment.csv
      peers: { source: Smith et al. (2017), until: 2004, errors: { EPIFIL: 3.8, LYMFASIM: 4.8, TRANSFIL: 3.3 } }
      coverage_of: eligible
      vector: anopheles
      blood_volume_ul: 100
    kirare:
      label: Kirare, Tanzania
      study: kirare
      prevalence: data/raw/kirare/prevalence.csv
      treatment: data/raw/kirare/treatment.csv
      vector: anopheles
      blood_volume_ul: 100
    tonga:
      label: Tonga
      study: tonga
      prevalence: data/raw/tonga/prevalence.csv
      treatment: data/raw/tonga/treatment.csv
      vector: aedes
      stopped: 2006
      outcome: stayed_down
    niue:
      label: Niue
      study: niue
      prevalence: data/raw/niue/prevalence.csv
      treatment: data/raw/niue/treatment.csv
      coverage_of: eligible
      vector: aedes
      stopped: 2004
      outcome: stayed_down
    aitutaki:
      label: Aitutaki, Cook Islands
      study: cook_islands
      prevalence: data/raw/cook_islands/aitutaki.prevalence.csv
      treatment: data/raw/cook_islands/aitutaki.treatment.csv
      coverage_of: eligible
      vector: aedes
      stopped: 2006
      outcome: stayed_down
    rarotonga:
      label: Rarotonga, Cook Islands
      study: cook_islands
      prevalence: data/raw/cook_islands/rarotonga.prevalence.csv
      treatment: data/raw/cook_islands/rarotonga.treatment.csv
      coverage_of: eligible
      vector: aedes
      stopped: 2006
      outcome: stayed_down
    samoa:
      label: Samoa
      study: samoa
      prevalence: data/raw/samoa/prevalence.csv
      treatment: data/raw/samoa/treatment.csv
      vector: aedes
      blood_volume_ul: 60
      stopped: 2011
      outcome: resurged
    sikasso:
      label: Sikasso, Mali
      study: sikasso
      prevalence: data/raw/sikasso/prevalence.csv
      treatment: data/raw/sikasso/treatment.csv
      coverage_of: eligible
      vector: anopheles
      blood_volume_ul: 60 # assumed
      stopped: 2008
    tandahimba:
      label: Tandahimba, Tanzania
      study: tandahimba
      prevalence: data/raw/tandahimba/prevalence.csv
      treatment: data/raw/tandahimba/treatment.csv
      vector: anopheles
      blood_volume_ul: 60 # assumed
      stopped: 2009
      outcome: stayed_down
    tutuila:
      label: Tutuila, American Samoa
      study: tutuila
      prevalence: data/raw/tutuila/prevalence.csv
      vector: aedes
      blood_volume_ul: 40
      priors:
        shared:
          carrier_density: { log_normal: [40, 100], reason: Carriers had a mean of 64. }
    savaii:
      label: Savaii, Samoa
      study: samoa
      prevalence: data/raw/savaii/prevalence.csv
      treatment: data/raw/savaii/treatment.csv
      vector: aedes
      blood_volume_ul: 60
      stopped: 1974
      history_assumed: true
    choiseul:
      label: Choiseul, Solomon Islands
      study: choiseul
      prevalence: data/raw/choiseul/prevalence.csv
      vector: anopheles
      blood_volume_ul: 60
      vector_control: [{ year: 1968, biting_cut: 0.99 }]
      history_assumed: true
    king_da:
      label: King et al., DA
      study: king
      prevalence: data/raw/trials/king_da.prevalence.csv
      treatment: data/raw/trials/king_da.treatment.csv
      <<: &trial { trial: true, vector: anopheles, blood_volume_ul: 1000, coverage_of: eligible }
    king_ida:
      label: King et al., IDA
      study: king
      prevalence: data/raw/trials/king_ida.prevalence.csv
      treatment: data/raw/trials/single_ida.treatment.csv
      <<: *trial
    bjerum_ia:
      label: Bjerum et al., IA
      study: bjerum
      prevalence: data/raw/trials/bjerum_ia.prevalence.csv
      treatment: data/raw/trials/bjerum_ia.treatment.csv
      <<: *trial
    bjerum_ida:
      label: Bjerum et al., IDA
      study: bjerum
      prevalence: data/raw/trials/bjerum_ida.prevalence.csv
      treatment: data/raw/trials/single_ida.treatment.csv
      <<: *trial
