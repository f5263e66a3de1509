# A real trial, analysed by a plan written to show comparisons of three arms. It is not the trial's own plan.
sap: 1
trial:
  id: colon_comparisons
  title: Observation, levamisole, and levamisole with fluorouracil after resection of colon cancer
  version: "1.0"
  credit: Moertel et al., NEJM 1990; data from the R package survival (LGPL-2+)

data:
  subjects:
    file: ../sample_data/colon/colon.csv
    id: id
    columns:
      sex: {levels: [F, M], label: Sex, labels: {F: Female, M: Male}}
      node4: {type: boolean, label: More than four positive nodes}

arms:
  variable: rx
  levels: [Obs, Lev, Lev+5FU]
  control: Obs
  labels: {Obs: Observation, Lev: Levamisole, Lev+5FU: Levamisole with 5-FU}

outcomes:
  survival:
    title: Overall survival
    definition: The time from entry to the trial to death from any cause. Survivors are censored when last known to be alive.
    type: time_to_event
    time: death_day / 365.25
    event: died
    unit: years
  recurrence: {title: Recurrence, type: binary, value: recurred, definition: The cancer recurred at any time during follow-up.}

primary:
  - id: survival
    title: Overall survival
    outcome: survival
    method: cox
    covariates: [node4]
    compare: all_pairs
    overall: true
    estimand:
      intercurrent_events: [{event: Stopping treatment, strategy: treatment_policy}]

secondary:
  - id: recurrence
    title: Recurrence, by number of drugs
    outcome: recurrence
    method: logistic
    covariates: [node4]
    trend: {Obs: 0, Lev: 1, Lev+5FU: 2}
  - id: fluorouracil
    title: Survival with and without fluorouracil
    outcome: survival
    method: logrank
    times: [5]
    compare: [{arm: Lev+5FU, versus: [Obs, Lev]}]

subgroup:
  - {id: subgroups, title: Survival by sex, of: survival, by: [sex]}

multiplicity:
  - id: survival_claims
    title: Claims on survival
    method: graphical
    members:
      - {analysis: survival, arm: Lev+5FU, versus: Obs, better: lower, weight: 0.7, passes: [0, 0.5, 0.5]}
      - {analysis: survival, arm: Lev, versus: Obs, better: lower, weight: 0.3, passes: [1, 0, 0]}
      - {analysis: survival, arm: Lev+5FU, versus: Lev, better: lower, weight: 0, passes: [0, 1, 0]}
  - {id: recurrence_claims, title: Claims on recurrence, method: dunnett, members: [{analysis: recurrence, better: lower}]}
