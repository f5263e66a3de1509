# A real trial, analysed by a plan written to show the tool. It is not the trial's own plan.
sap: 1
trial:
  id: cgd
  title: Gamma interferon against serious infection in chronic granulomatous disease
  version: "1.0"
  credit: Fleming and Harrington 1991; data from the R package survival (LGPL-2+)

data:
  subjects:
    file: ../sample_data/cgd/cgd.csv
    id: id
    columns:
      centre: {type: category, label: Centre}
      sex: {levels: [F, M], label: Sex}
      age: {type: number, label: Age, unit: years}
      inherit: {levels: [X-linked, autosomal], label: Inheritance}
      futime: {type: number, label: Follow-up, unit: days}
      first_infection: {type: number}
  episodes:                     # one row for each serious infection
    file: ../sample_data/cgd/infections.csv
    columns:
      day: {type: number}

arms: {variable: treat, levels: [placebo, interferon], control: placebo, labels: {placebo: Placebo, interferon: Interferon}}

outcomes:
  infections:
    title: Serious infections
    definition: Every serious infection from randomisation to the end of follow-up.
    type: recurrent
    table: episodes
    time: day / 365.25
    follow_up: futime / 365.25
    unit: years
  first:
    title: Time to first infection
    definition: The time from randomisation to the first serious infection, censored at the end of follow-up.
    type: time_to_event
    time: coalesce(first_infection, futime)
    event: first_infection IS NOT NULL
    unit: days

descriptive:
  - {id: baseline, title: Baseline characteristics, variables: [age, sex, inherit]}

primary:
  - id: rate
    title: Rate of serious infection
    outcome: infections
    method: andersen_gill
    covariates: [age, inherit]
    times: [0.25, 0.5, 0.75]
    estimand:
      intercurrent_events: [{event: Stopping treatment, strategy: treatment_policy}]

secondary:
  - {id: first, title: First infection, outcome: first, method: cox, covariates: [age, inherit]}
  - id: wins
    title: Fewer infections, or else a later first one
    outcome: infections
    method: win_ratio
    better: lower
    then: [{outcome: first, better: higher}]

sensitivity:
  - {id: counted, title: Infections as a count, of: rate, method: negative_binomial}
  - {id: by_centre, title: A baseline rate for each centre, of: rate, strata: [centre]}

subgroup:
  - {id: groups, title: Inheritance and age, of: rate, by: [inherit, {variable: age, at: [5, 15, 25]}]}
  - {id: sexes, title: Each sex on its own, of: rate, by: [sex], separately: true, correction: kauermann_carroll}
