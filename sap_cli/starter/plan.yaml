# An example plan. The trial and its data are made up. Try: sap run plan.yaml
sap: 1                                # the version of the plan format
trial:
  id: example
  title: An example trial in focal epilepsy
  version: "1.0"
  synthetic: true                     # every report says so; remove this for real data

data:
  subjects:                           # one row a person; paths are relative to this file
    file: synthetic_subjects.csv
    id: id
    columns:                          # the dictionary: with it, the plan can be checked before there are data
      id: {type: text}
      arm: {levels: [Placebo, Active]}
      site: {levels: [North, South], label: Site}
      age: {type: number, label: Age, unit: years}
      sex: {levels: [F, M], label: Sex, labels: {F: Female, M: Male}}
      qol_0: {type: number, label: Quality of life at baseline, unit: points}
      qol_12: {type: number, label: Quality of life at 12 weeks, unit: points}
      seizures_0: {type: number, label: Seizures in the 12 weeks before}
      seizures_12: {type: number, label: Seizures in 12 weeks of treatment}
      doses_taken: {type: number, label: Doses taken, unit: "%"}
    derive:                           # new columns; every expression is SQL
      adherent: doses_taken >= 80
  events:                             # any further table links by the same id
    file: synthetic_events.csv
    columns:
      id: {type: text}
      term: {type: text, label: Event}
      severity: {levels: [Mild, Moderate, Severe], label: Severity}

arms: {variable: arm, levels: [Placebo, Active], control: Placebo, stratified_by: [site]}

populations:                          # `itt`, everyone randomised, always exists and is the default
  per_protocol: {title: Per protocol, where: adherent, definition: Those who took at least 80% of their doses.}

outcomes:
  qol: {title: Quality of life at 12 weeks, type: continuous, value: qol_12, baseline: qol_0, unit: points}
  response:
    title: Seizures halved
    definition: No more than half as many seizures on treatment as in the 12 weeks before.   # your words, for readers
    type: binary
    value: seizures_12 <= seizures_0 / 2

design:
  sample_size:
    - {id: size, title: Quality of life, test: means, difference: 7, sd: 10, power: 0.8, loss_to_follow_up: 0.15}

descriptive:
  - {id: baseline, title: Baseline characteristics, variables: [age, sex, site, qol_0, seizures_0]}

primary:
  - id: main
    outcome: qol
    method: ancova                    # the outcome's baseline is always a covariate
    covariates: [site]
    estimand:
      intercurrent_events: [{event: Stopping treatment, strategy: treatment_policy}]

secondary:
  - {id: responders, outcome: response, method: proportions, missing: {method: assign, value: false}}

sensitivity:                          # `of` takes every key of another analysis, and replaces those named
  - {id: imputed, title: Multiple imputation, of: main, missing: {method: multiple_imputation}}
  - {id: adherers, title: Per protocol, of: main, population: per_protocol}

subgroup:
  - {id: by_sex, title: Quality of life by sex, of: main, by: [sex]}

safety:
  - {id: adverse_events, title: Adverse events, table: events, terms: [term]}

checks:                               # `sap check` lists the rows that fail
  - {id: adult, title: Under 18, fails_when: age < 18}

prose:                                # your own words, for `sap document`
  objectives: To learn whether the active treatment improves quality of life in adults with focal epilepsy.
