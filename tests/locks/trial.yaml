# A made-up trial with as many kinds of entry as run quickly. test_any_edit.py makes its data.
sap: 1
trial: {id: synthetic, synthetic: true}
seed: 3
data:
  subjects:
    file: subjects.csv
    id: id
    where: age < 79
    missing_values: [NA, "99"]
    columns:
      site: {levels: [north, south], label: Site}
      why: {labels: {moved: Moved away, ill: Ill}}
      smoker: {type: boolean}
    derive:
      old: age >= 60
      centred: age - avg(age) OVER (PARTITION BY site)
      Change (points): y - y0
      score: {mean: [q1, q2], range: [0, 4], max_missing: 0.5}
      spent: {total: price, table: visits, recorded: age > 30}
  visits:
    file: visits.csv
    where: week < 12
    derive:
      filled: {observed: v, impute: y0}
  events: {file: events.csv}
arms: {variable: arm, levels: [A, B], control: A, stratified_by: [site]}
populations:
  young: {where: NOT old, title: Younger}
outcomes:
  y: {type: continuous, value: y, baseline: y0, unit: kg}
  gain: {type: continuous, value: y-y0}
  change: {type: continuous, value: Change (points)}
  wide: {type: continuous, visits: {early: q1, late: q2}}
  long: {type: continuous, table: visits, visit: week, value: v}
  by_period: {type: continuous, table: visits, visit: period, value: filled}
  death: {type: time_to_event, start: joined, event_on: died, censored_on: [seen], at_most: 300, unit: days}
  dead: {type: binary, of: death, by_time: 100, censored: false}
descriptive:
  - {id: baseline, population: young, variables: [age, site, score, spent, {count: smoker}]}
missingness:
  - {id: gaps, outcomes: [long]}
primary:
  - {id: main, outcome: y, method: ancova, covariates: [site, centred], interim: {design: looks, look: 2}}
  - {id: gained, outcome: gain, method: t_test}
secondary:
  - {id: changed, outcome: change, method: t_test, where: age > 35}
  - {id: carried, outcome: wide, at: late, method: t_test, missing: {method: locf}}
  - {id: later, outcome: long, at: 8, method: ancova, covariates: [weight]}
  - {id: survival, outcome: death, method: logrank, times: [50], until: 200}
  - {id: by_100, outcome: dead, method: proportions}
  - id: rescued
    outcome: y
    method: ancova
    covariates: [same]
    fallback: [{covariates: [age], diagnostics: true}]
sensitivity:
  - {id: imputed, of: main, missing: {method: multiple_imputation, imputations: 2}}
subgroup:
  - {id: by_age, of: gained, method: ancova, by: [old]}
multiplicity:
  - {id: family, method: fixed_sequence, members: [gained, changed]}
design:
  sample_size: [{id: size, test: means, difference: 2, sd: 4, power: 0.8}]
  interim: [{id: looks, fractions: [0.5, 1], boundary: haybittle_peto}]
safety:
  - {id: harms, table: events, terms: [term], where: grade > 1}
consort:
  follow_up: [{label: Withdrew, where: why IS NOT NULL, reason: why}]
checks:
  - {id: light, fails_when: y0 < 45, severity: warning}
waive:
  - {code: no_estimand, reason: Made up}
  - {code: no_sensitivity, reason: Made up}
