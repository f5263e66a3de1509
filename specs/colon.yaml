# A real trial, analysed by a plan written to show the tool. It is not the trial's own plan.
sap: 1
trial:
  id: colon
  title: Levamisole and fluorouracil after resection of colon cancer
  version: "1.0"
  credit: Moertel et al., NEJM 1990; data from the R package survival (LGPL-2+)

data:
  subjects:
    file: ../sample_data/colon/colon.csv
    id: id
    columns:
      id: {type: number}
      rx: {levels: [Obs, Lev, Lev+5FU]}
      sex: {levels: [F, M], label: Sex, labels: {F: Female, M: Male}}
      age: {type: number, label: Age, unit: years}
      obstruct: {type: boolean, label: Obstruction of the colon}
      nodes: {type: number, label: Positive lymph nodes}
      node4: {type: boolean, label: More than four positive nodes}
      differ: {levels: [1, 2, 3], label: Differentiation, labels: {1: Well, 2: Moderate, 3: Poor}}
      death_day: {type: number}
      died: {type: boolean}
      recur_day: {type: number}
      recurred: {type: boolean}
      age_group: {levels: [Under 60, 60 or over], label: Age group}
    derive:
      age_group: CASE WHEN age < 60 THEN 'Under 60' WHEN age >= 60 THEN '60 or over' END

arms:
  variable: rx
  levels: [Obs, Lev, Lev+5FU]
  control: Obs
  labels: {Obs: Observation, Lev: Levamisole, Lev+5FU: Levamisole + 5-FU}

populations:
  unobstructed:
    title: No obstruction
    definition: Randomised participants whose colon was not obstructed by the tumour.
    where: NOT obstruct

outcomes:
  survival:
    title: Overall survival
    definition: The time from entry to the trial to death from any cause. Survivors are censored when last known to be alive.
    type: time_to_event
    time: death_day / 365.25
    event: died
    unit: years

descriptive:
  - {id: baseline, title: Baseline characteristics, variables: [age, sex, obstruct, nodes, differ]}

primary:
  - id: survival
    title: Overall survival
    outcome: survival
    method: cox
    strata: [node4]
    estimand:
      intercurrent_events: [{event: Stopping treatment, strategy: treatment_policy}]

secondary:
  - {id: curves, title: Survival over time, outcome: survival, method: logrank, strata: [node4], times: [1, 3, 5]}
  - {id: mean_survival, title: Mean survival to five years, outcome: survival, method: rmst, horizon: 5}

sensitivity:
  - {id: adjusted, title: Adjusted for baseline, of: survival, covariates: [age, sex, differ]}
  - {id: unobstructed, title: Without obstruction, of: survival, population: unobstructed}

subgroup:
  - {id: subgroups, title: Subgroups, of: survival, by: [sex, age_group]}
