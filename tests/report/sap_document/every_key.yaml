# Sets every key of the language, for test_every_key.py. It has no data, and makes no sense as a trial.
sap: 1
trial: {id: everything, title: Every key, version: "2.1", synthetic: true, credit: Nobody, author: The statistician}
seed: 7
data:
  subjects:
    from: visits
    id: id
    where: consented
    columns:
      age: {type: number, label: Age at entry, unit: years, decimals: 0, definition: Completed years.}
      smoker: {type: boolean, blank: false, missing_values: [99]}
      onset: {type: date, partial: first}
      sex: {levels: [F, M], labels: {F: Female}}
    derive:
      elderly: age >= 65
      worry: {sum: [q1, q2, q3], range: [0, 4], reversed: [q2], max_missing: 0.4}
      mood: {mean: [q4, q5], range: [1, 5]}
      weight_used: {impute: median(weight) OVER (), observed: weight}
      utility: {lookup: value, table: tariff, match: {state: state_12}}
      spent: {total: quantity * price, table: resources, where: nhs, recorded: returned_diary}
      qaly: {area: {0: first_eq5d, 12: utility}, per: 12}
  visits:
    file: visits.csv
    missing_values: ["-99"]
    header_line: 2
    encoding: windows-1250
    delimiter: semicolon
    decimal_mark: comma
    date_order: dmy
    time_zone: Europe/London
  ae: {file: ae.xlsx, sheet: Events}
  tariff: {file: tariff.csv}
  resources: {file: resources.csv}
arms:
  variable: arm
  levels: [P, L, H]
  control: P
  labels: {P: Placebo, L: Low dose, H: High dose}
  stratified_by: [site]
  measured_after: [sessions]
randomisations:
  diet:
    variable: diet
    levels: [U, K]
    control: U
    labels: {U: Usual diet, K: Ketogenic diet}
    stratified_by: [site]
    measured_after: [ketones]
    consort: {follow_up: [{label: Gave up, where: gave_up}]}
populations:
  treated: {title: As treated, where: dosed, arm: received}
  finished: {where: doses_taken >= 10 AND NOT withdrawn, definition: Those who took ten doses and stayed.}
outcomes:
  score: {type: continuous, baseline: score_0, visits: {6: score_6, 12: score_12}, unit: points, decimals: 1, better: higher}
  free: {type: binary, table: visits, visit: visit, visit_order: [Early, Late], where: attended, value: fits = 0}
  grade: {type: ordinal, value: cpc, levels: [1, 2, 3], labels: {1: Good}}
  fits: {type: count, value: fit_count, exposure: days}
  relapse: {type: time_to_event, time: days, event: relapsed, competing: died}
  stroke: {type: time_to_event, start: joined_on, event_on: stroke_on, censored_on: [died_on, last_seen], at_most: 913}
  early_stroke: {type: binary, of: stroke, by_time: 90, censored: false}
  attacks: {type: recurrent, table: ae, time: day, follow_up: days}
  cost: {type: continuous, value: spent, definition: What the health service spent.}
  qaly: {type: continuous, value: qaly}
design:
  sample_size:
    - id: means
      note: On size.
      test: means
      difference: 4
      sd: 10
      baseline_correlation: 0.5
      alpha: 0.04
      power: 0.9
      allocation_ratio: 2
      cluster: {size: 10, icc: 0.02, arms: active}
      crossover: {active_untreated: 0.05, control_treated: 0.1, benefit: 0.5}
      share_with_outcome: 0.8
      loss_to_follow_up: 0.2
      loss_method: add
      stated: {power: 0.9, power_with_crossover: 0.8, design_effect: 1.18, crossover_inflation: 1.2, n_per_arm: 90,
               n_total: 270, n_after_crossover: 110, n_after_share: 140, n_enrolled_per_arm: 170, n_enrolled_total: 510}
    - {id: events, test: logrank, control: 0.6, active: 0.75, n_per_arm: 150, formula: freedman,
       stated: {events: 200, hazard_ratio: 1.5}}
    - {id: shares, test: proportions, control: 0.5, active: 0.8, n_per_arm: 65}
    - {id: driven, test: logrank, hazard_ratio: 0.7, control_median: 12, accrual: 18, follow_up: 12, dropout_hazard: 0.01,
       power: 0.9, interim: spent, stated: {sequential_inflation: 1.1}}
    - {id: relapse_size, test: rates, control: 1.4, rate_ratio: 1, dispersion: 2, follow_up: 1, n_per_arm: 300,
       margin: {non_inferiority: 0.8, better: higher}}
    - {id: near, test: means, difference: 0, sd: 8, n_per_arm: 45, margin: {equivalence: [-5, 5]}}
    - {id: alike, test: proportions, control: 0.5, active: 0.5, n_per_arm: 500, margin: {equivalence: [-0.1, 0.1]}}
  interim:
    - {id: spent, fractions: [0.5, 1], boundary: power_spending, parameter: 3, reached: [0.46],
       futility: {spending: gamma_spending, parameter: -2, power: 0.9}}
    - {id: looks, note: On looks., fractions: [0.5, 1], boundary: obrien_fleming, stated: [0.005, 0.048]}
    - {id: peto, fractions: [0.4, 1], boundary: haybittle_peto, alpha: 0.04, interim_alpha: 0.002}
descriptive:
  - id: sites
    screened: true
    per: site
    variables: [{count: eligible, where: approached, by_arm: true, summary: [n], label: Eligible},
                {count: adult, arm_interval: wilson}]
  - {id: baseline, population: treated, where: adult, by: sex, variables: [age, {outcome: score}], plots: [box]}
  - {id: growth, group: tertiary, note: On growth., recruitment: {date: joined, target: 300, planned: {2024-01-01: 0, 2025-01-01: 300}}}
  - {id: themes, randomisation: diet, table: ae, pivot: {down: [id], across: theme, text: summary}}
missingness:
  - id: gaps
    randomisation: diet
    note: On gaps.
    population: finished
    outcomes: [score]
    variables: [age]
    dropout: {outcome: score, at: 12, baseline: [sex], adherence: complied}
primary:
  - id: main
    outcome: score
    method: mmrm
    at: 12
    covariates: [age]
    missing_baseline: indicator
    random: [{group: course, arm: H}]
    covariance: toeplitz
    compare_covariances: [ar1]
    least_overlap: 0.5
    df: kenward_roger
    estimation: ml
    visit_interactions: [arm, baseline]
    diagnostics: true
    fallback: [{covariance: compound_symmetry}, {method: ancova}]
    estimand: {intercurrent_events: [{event: Surgery, strategy: hypothetical}, {event: Death, strategy: composite}]}
secondary:
  - {id: early, outcome: relapse, method: cox, ties: breslow, strata: [site],
     interim: {design: looks, look: 1, thresholds: computed}}
  - {id: late, of: early, interim: {design: looks, look: 2, thresholds: stated}}
  - {id: watched, of: early, interim: {design: peto, look: 1}}
  - {id: usual, of: early, margin: null, interim: {design: peto, look: 2, intervals: unadjusted, better: higher}}
  - {id: curve, outcome: relapse, method: gray, times: [30, 90], until: 100, population: treated, where: adult}
  - {id: doses, outcome: relapse, method: cox, overall: true, trend: {P: 0, L: 1, H: 2},
     compare: [{arm: H, versus: L}, {arm: H}, {arm: [L, H]}]}
  - {id: late_weights, outcome: relapse, method: logrank, weights: {rho: 0.5, gamma: 1}}
  - {id: wins, outcome: relapse, method: win_ratio, better: higher,
     then: [{outcome: score, at: 12, better: lower, by_more_than: 5}, {outcome: grade, better: higher}]}
  - {id: mean_time, randomisation: diet, outcome: relapse, method: rmst, horizon: 90}
  - {id: no_worse, outcome: free, at: Late, method: proportions, test: fisher, interval: wald, alpha: 0.1,
     effect: risk_ratio, missing: {method: assign, value: false}, margin: {measure: risk_difference, non_inferiority: -0.1, better: higher}}
  - {id: rare, outcome: free, at: Late, method: logistic, firth: true}
  - {id: shift, outcome: grade, method: ordinal, random: [site], quadrature: 7}
  - {id: same, group: tertiary, note: On sameness., outcome: fits, method: t_test, equal_variance: true, margin: {measure: mean_difference, equivalence: [-2, 3]}}
  - {id: compliers, outcome: score, at: 12, method: cace, received: complied}
  - {id: value, group: economics, outcome: qaly, method: cost_effectiveness, cost: cost, better: lower, replicates: 99, thresholds: [20000]}
sensitivity:
  - id: imputed
    of: main
    method: ancova
    diagnostics: null
    fallback: null
    missing: {method: multiple_imputation, imputations: 20, auxiliary: [sessions], assume: copy_reference,
              by_arm: false, delta: {H: 2}, tipping_point: {L: [0, 1]}}
subgroup:
  - {id: by_sex, of: rare, by: [sex], separately: true}
  - {id: by_age, of: rare, by: [{variable: age, at: [40, 60]}]}
multiplicity:
  - {id: claims, note: On claims., method: holm, alpha: 0.03, members: [main, {analysis: rare, arm: H}]}
  - {id: in_turn, method: fixed_sequence, members: [{analysis: shift, arm: L, better: lower}]}
  - id: graph
    method: graphical
    members:
      - {analysis: doses, arm: H, versus: L, weight: 1, passes: [0, 1]}
      - {analysis: doses, arm: [L, H], passes: [0.5, 0]}
safety:
  - id: harms
    table: ae
    population: treated
    where: emergent
    terms: [system, term]
    severity: {variable: severity, levels: [Mild, Severe]}
    criteria: [fatal]
    event_percent: true
    threshold: 5
    exposure: days_on_drug
    differences: true
    by: sex
    note: On harms.
  - id: labs
    table: visits
    measurements: {parameter: test_name, visit: visit, value: result, baseline: first_result, low: lower_limit,
                   high: upper_limit, unit: result_unit, after_baseline: study_day > 1}
  - {id: listed, randomisation: [arms, diet], table: ae, listing: [id, term]}
consort:
  note: On the flow.
  excluded: {reason: why_not}
  allocation: [{label: Not dosed, where: NOT dosed, reason: why_undosed, per: site, by_arm: false}]
  follow_up: [{label: Lost, where: lost}]
checks:
  - {id: early_onset, note: On onset., table: ae, fails_when: onset < joined, severity: warning, show: [term]}
blind: {mask: [dose], only_in: {H: [tablets]}, randomised: joined IS NOT NULL, dummy: true}
waive:
  - {code: no_estimand, about: main, reason: Agreed}
simulation:
  note: On diaries.
  table: ae
  day: onset
  recorded: {table: visits, first: first_day, last: last_day}
  counts: {all: 1, seen: witnessed, felt: aware}
  unaffected: {all: false_alarm}
  admit_by: [all]
  participants: 40
  block_days: 7
  baseline_blocks: 8
  treatment_blocks: 12
  efficacy: [0, 0.3]
  dropout: 0.1
  trials: 50
  alpha: 0.02
  comparisons: [[all, seen]]
  target_power: 0.8
report:
  decimals: {estimate: 3, summary: 2, percent: 0, p: 4}
  visit_name: week
  groups: {economics: Health economics, tertiary: Tertiary analyses}
  order: [primary, safety]
  appendix: [tertiary]
  note: On outcomes.
prose:
  background: |
    One paragraph,
    wrapped.

    - A first point
    - A second,
      wrapped too
  objectives: Words on objectives.
  design: Words on design.
  sample_size: Words on size.
  interim: Words on looks.
  populations: Words on populations.
  outcomes: Words on outcomes.
  estimands: Words on estimands.
  analyses: Words on analyses.
  descriptive: Words on tables.
  safety: Words on safety.
  data: Words on data.
  references: A reference.
  signatories: [Sponsor]
