# ERSET: the online supporting information to the paper on its design. Its parts have no numbers, so comments name them:
# Evaluations, Analysis, Sample size, Monitoring, and Tables S1 and S2. "Judgement" marks what the document leaves to
# people, and how it is read here; "Slip" marks where it errs. The data are synthetic, and so are the lists of centres,
# reasons and event terms.
sap: 1
trial:
  id: ERSET
  title: Early surgery or continued drugs for mesial temporal lobe epilepsy
  synthetic: true

report: {visit_name: month}

design:
  sample_size:   # Sample size
    # The document claims only that the power is above 90%.
    - {id: size_seizures, title: Freedom from seizures, test: proportions, control: 0.5, active: 0.8, n_per_arm: 65}
    # For 11 to 12 points it claims a power between 80% and 90%.
    # Slip: its general formula for crossover adds the second term, which its derivation and its worst case subtract.
    # It also rounds 76.1 adults an arm down to 76. The worst case, in which late surgery gives full benefit, sets the size.
    - id: size_11
      title: QOLIE-89, 11 points
      test: means
      difference: 11
      sd: 20
      n_per_arm: 55
      crossover: {active_untreated: 0.05, control_treated: 0.10}
      share_with_outcome: 0.85   # the adults
      loss_to_follow_up: 0.1
      stated: {n_total: 110, crossover_inflation: 1.3841, n_after_crossover: 76, n_after_share: 90, n_enrolled_total: 200}
    - {id: size_12, title: "QOLIE-89, 12 points", test: means, difference: 12, sd: 20, n_per_arm: 55}
    - id: size_best_case
      title: QOLIE-89, 11 points, if late surgery gives no benefit
      test: means
      difference: 11
      sd: 20
      n_per_arm: 55
      crossover: {active_untreated: 0.05, control_treated: 0.10, benefit: 0}
  interim:   # Monitoring
    - {id: looks, title: One interim look at QOLIE-89, fractions: [0.5, 1], boundary: obrien_fleming, stated: [0.0052, 0.048]}

data:
  # Evaluations. Judgement: eligibility, and the side of onset, come from the investigators' reading of EEG and images.
  subjects:
    file: ../sample_data/erset/subjects.csv
    id: id
    columns:
      id: {type: text, label: Participant}
      centre: {type: category, label: Centre}
      age_group: {levels: [Adult, Adolescent], label: Age group}   # as randomised; the document gives no dividing age
      age: {type: number, label: Age, unit: years}
      sex: {levels: [Female, Male], label: Sex}
      side: {levels: [Left, Right], label: Side of ictal onset}
      arm: {levels: [Surgical, Medical], label: Allocation}
      randomised_on: {type: date, label: Date of randomisation}
      surgery_month: {type: number, label: Time to surgery, unit: months}
      # Judgement: in the surgical arm, the other treatment starts when surgery is declined or ruled out.
      crossover_month: {type: number, label: Time to crossover, unit: months}
      why_crossed: {levels: [Declined surgery, Failed the amobarbital test, Chose surgery], label: Reason for crossover}
      withdrew: {type: boolean, label: Withdrew early}
      why_withdrew: {type: category, label: Reason for withdrawal}
      # Derived below
      seizures_0: {type: number, label: Disabling seizures in the 3 months before, decimals: 0}
      qolie89_0: {type: number, label: QOLIE-89 at baseline}
      esi55_0: {type: number, label: ESI-55 at baseline}
      qolie_ad48_0: {type: number, label: QOLIE-AD-48 at baseline}
      chq_0: {type: number, label: CHQ at baseline}
      positive_affect_0: {type: number, label: PANAS positive affect at baseline}
      verbal_memory_0: {type: number, label: Verbal memory at baseline}
      year_2_logs: {type: number, label: Seizure logs for the second year}
      year_2_seizures: {type: number, label: Disabling seizures in the second year}
      seizure_free: {type: boolean, label: Free of disabling seizures in the second year}
      operated: {type: boolean, label: Had surgery}
      crossed: {type: boolean, label: Crossed over}
      first_half: {type: boolean, label: Among the first 100 randomised}
    derive:
      seizures_0: (SELECT seizures FROM visits WHERE visits.id = subjects.id AND month = 0)
      qolie89_0: (SELECT qolie89 FROM visits WHERE visits.id = subjects.id AND month = 0)
      esi55_0: (SELECT esi55 FROM visits WHERE visits.id = subjects.id AND month = 0)
      qolie_ad48_0: (SELECT qolie_ad48 FROM visits WHERE visits.id = subjects.id AND month = 0)
      chq_0: (SELECT chq FROM visits WHERE visits.id = subjects.id AND month = 0)
      positive_affect_0: (SELECT positive_affect FROM visits WHERE visits.id = subjects.id AND month = 0)
      verbal_memory_0: (SELECT verbal_memory FROM visits WHERE visits.id = subjects.id AND month = 0)
      # Analysis. One seizure settles the outcome; freedom needs all four logs. Anyone else is missing.
      year_2_logs: (SELECT count(seizures) FROM visits WHERE visits.id = subjects.id AND month > 12)
      year_2_seizures: (SELECT sum(seizures) FROM visits WHERE visits.id = subjects.id AND month > 12)
      seizure_free: CASE WHEN year_2_seizures > 0 THEN false WHEN year_2_logs = 4 AND NOT withdrew THEN true END
      operated: surgery_month IS NOT NULL
      crossed: crossover_month IS NOT NULL
      first_half: rank() OVER (ORDER BY randomised_on) <= 100   # Monitoring

  # Tables S1 and S2. Six scales stand for their list: two for each age group, and two for both. The document gives no
  # scoring rules, so totals arrive scored. Any further scale needs its baseline, an outcome, and an analysis `of` another.
  visits:
    file: ../sample_data/erset/visits.csv
    columns:
      id: {type: text, label: Participant}
      month: {type: number, label: Month}
      seizures: {type: number, label: Disabling seizures in the last 3 months}   # Judgement: which ones are disabling
      qolie89: {type: number, label: QOLIE-89 overall raw score}
      esi55: {type: number, label: ESI-55}
      qolie_ad48: {type: number, label: QOLIE-AD-48}
      chq: {type: number, label: Child Health Questionnaire}
      positive_affect: {type: number, label: PANAS positive affect}
      verbal_memory: {type: number, label: Verbal memory}
      before_crossover: {type: boolean, label: Before any crossover}
    derive:
      before_crossover: NOT crossed OR month <= crossover_month

  ae:
    file: ../sample_data/erset/ae.csv
    columns:
      id: {type: text, label: Participant}
      term: {type: category, label: Event}
      serious: {type: boolean, label: Serious}

arms:
  variable: arm
  levels: [Surgical, Medical]
  control: Medical
  stratified_by: [centre, age_group, side]

populations:   # Sample size: no instrument suits both ages, so quality of life is analysed in each apart
  adults: {title: Adults, where: age_group = 'Adult'}
  adolescents: {title: Adolescents, where: age_group = 'Adolescent'}

outcomes:
  seizure_free: {title: Free of disabling seizures in the second year, type: binary, value: seizure_free}
  qolie89:
    {title: QOLIE-89, type: continuous, value: qolie89, baseline: qolie89_0,
     table: visits, visit: month, where: &half_yearly "month IN (6, 12, 18, 24)", visit_order: &months [6, 12, 18, 24]}
  esi55:
    {title: ESI-55, type: continuous, value: esi55, baseline: esi55_0,
     table: visits, visit: month, where: *half_yearly, visit_order: *months}
  qolie_ad48:
    {title: QOLIE-AD-48, type: continuous, value: qolie_ad48, baseline: qolie_ad48_0,
     table: visits, visit: month, where: *half_yearly, visit_order: *months}
  chq:
    {title: Child Health Questionnaire, type: continuous, value: chq, baseline: chq_0,
     table: visits, visit: month, where: *half_yearly, visit_order: *months}
  positive_affect:
    {title: Positive affect, type: continuous, value: positive_affect, baseline: positive_affect_0,
     table: visits, visit: month, where: *half_yearly, visit_order: *months}
  verbal_memory:
    {title: Verbal memory, type: continuous, value: verbal_memory, baseline: verbal_memory_0,
     table: visits, visit: month, where: "month IN (12, 24)", visit_order: [12, 24]}

# The document asks for no flow or baseline table. These show what its analyses rest on.
consort:
  allocation:
    - {label: Had surgery, where: operated}
    - {label: Crossed over, where: crossed, reason: why_crossed}
  follow_up:
    - {label: Withdrew early, where: withdrew, reason: why_withdrew}

descriptive:
  - id: baseline
    title: Baseline characteristics
    variables: [age_group, {variable: age, summary: [median, range]}, sex, side, centre, {variable: seizures_0, summary: [median]}]
  - {id: adult_scores, title: Quality of life in adults, population: adults, variables: [{outcome: qolie89, summary: [n, mean]}]}
  - {id: adolescent_scores, title: Quality of life in adolescents, population: adolescents, variables: [{outcome: qolie_ad48, summary: [n, mean]}]}

missingness:
  - {id: missing_seizures, title: Primary outcome, outcomes: [seizure_free]}
  - {id: missing_scores, title: QOLIE-89 in adults, population: adults, outcomes: [qolie89]}

# Analysis. Judgement: a stratification factor is a term of the model. The final threshold of 0.048 belongs to QOLIE-89,
# the only outcome looked at early, so this test keeps 0.05.
primary:
  - id: seizure_free
    title: Freedom from disabling seizures
    outcome: seizure_free
    method: logistic
    covariates: &strata [centre, age_group, side]
    missing: {method: assign, value: false}
    fallback: [{firth: true}]   # Judgement: the document does not provide for a centre where all fare alike
    # The document predates ICH E9(R1). This is its analysis in those terms.
    estimand:
      intercurrent_events:
        - &no_surgery {event: Surgery declined or ruled out by the amobarbital test, strategy: treatment_policy}
        - &late_surgery {event: Surgery in the medical arm, strategy: treatment_policy}
        - {event: "Early withdrawal, counted as a seizure", strategy: composite}

# Analysis. Judgement: it names maximum likelihood, taken at its word, but no covariance. Within one age group that factor
# drops out. With baseline in the model, the difference in scores is also the difference in change.
secondary:
  - id: qolie89
    title: QOLIE-89 in adults
    outcome: qolie89
    population: adults
    method: mmrm
    at: 24
    covariates: [centre, side]
    estimation: ml
    fallback: [{covariance: toeplitz}, {covariance: compound_symmetry}]
    interim: {design: looks, look: 2, thresholds: stated, intervals: unadjusted}
    estimand: {intercurrent_events: [*no_surgery, *late_surgery]}
  - {id: esi55, title: ESI-55 in adults, of: qolie89, outcome: esi55, interim: null}
  - {id: qolie_ad48, title: QOLIE-AD-48 in adolescents, of: esi55, outcome: qolie_ad48, population: adolescents}
  - {id: chq, title: Child Health Questionnaire in adolescents, of: qolie_ad48, outcome: chq}
  - {id: positive_affect, title: Positive affect, of: esi55, outcome: positive_affect, population: itt, covariates: *strata}
  - {id: verbal_memory, title: Verbal memory, of: positive_affect, outcome: verbal_memory}   # Monitoring

sensitivity:
  # Analysis: data after a crossover are left out. Every crossover precedes the end of the second year, and so takes the
  # primary outcome with it.
  - id: seizure_free_uncrossed
    title: Freedom from seizures without crossovers
    of: seizure_free
    where: NOT crossed
    estimand: &uncrossed {intercurrent_events: [{event: Crossover, strategy: hypothetical}]}
  - {id: qolie89_uncrossed, title: QOLIE-89 until crossover, of: qolie89, where: before_crossover, interim: null, estimand: *uncrossed}
  - {id: qolie_ad48_uncrossed, title: QOLIE-AD-48 until crossover, of: qolie_ad48, where: before_crossover, estimand: *uncrossed}

  # Analysis: multiple imputation and pattern-mixture models. Judgement: it specifies neither. Here there are two
  # mixtures: those who leave the surgical arm go on like the medical arm, or they score 11 points below what missing at
  # random would give, and then less again until the conclusion tips.
  - id: qolie89_imputed
    title: QOLIE-89 by multiple imputation
    of: qolie89
    method: ancova
    fallback: null
    interim: null
    missing: {method: multiple_imputation}
  - {id: qolie89_jump, title: QOLIE-89 if leavers fare as the medical arm, of: qolie89_imputed, missing: {method: multiple_imputation, assume: jump_to_reference}}
  - id: qolie89_shifted
    title: QOLIE-89 if leavers score worse
    of: qolie89_imputed
    missing: {method: multiple_imputation, delta: {Surgical: -11}, tipping_point: {Surgical: [-44, -33, -22, -11, 0], Medical: [-11, 0, 11]}}
  # Adolescents are too few to impute within each arm.
  - {id: qolie_ad48_imputed, title: QOLIE-AD-48 by multiple imputation, of: qolie_ad48, method: ancova, fallback: null, missing: {method: multiple_imputation, by_arm: false}}

  # Monitoring. Judgement: the look uses the first half of those randomised, and stopping is for the monitoring board.
  # The synthetic trial runs to its end whatever the look shows.
  - {id: interim, title: The interim look, of: qolie89, where: first_half, interim: {design: looks, look: 1, thresholds: stated}}

safety:   # Monitoring
  - {id: adverse_events, title: Adverse events, table: ae, terms: [term], criteria: [serious]}

# The document lists no checks. These guard Table S2 and what the derivations above assume.
checks:
  - {id: schedule, title: Visit outside the schedule, table: visits, fails_when: "month NOT IN (0, 3, 6, 9, 12, 15, 18, 21, 24)"}
  - {id: repeated_visit, title: Visit entered twice, table: visits, fails_when: "count(*) OVER (PARTITION BY id, month) > 1"}
  - {id: score_range, title: QOLIE outside 0 to 100, table: visits, fails_when: "coalesce(qolie89, qolie_ad48) NOT BETWEEN 0 AND 100"}
  - {id: logs, title: Completed without every log of the second year, fails_when: NOT withdrew AND year_2_logs < 4}
  - {id: crossover, title: Surgery and crossover disagree, fails_when: crossed <> (operated <> (arm = 'Surgical'))}
  - {id: adolescent_age, title: Adolescent over 18, fails_when: age_group = 'Adolescent' AND age > 18, severity: warning}
  - {id: many_seizures, title: Over 90 disabling seizures in 3 months, table: visits, fails_when: seizures > 90, severity: warning, show: [month]}

blind:
  mask: [surgery_month, crossover_month, why_crossed, term]
