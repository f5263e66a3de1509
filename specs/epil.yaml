# A real trial, analysed by a plan written to show the tool. It is not the trial's own plan.
sap: 1
trial:
  id: epil
  title: Progabide added to standard treatment for partial seizures
  version: "1.0"
  credit: Thall and Vail, Biometrics 1990; data from the R package MASS (GPL-2 or 3)

data:
  periods:                      # one row a person and two-week period
    file: ../sample_data/epil/epil.csv
    columns:
      id: {type: number}
      trt: {levels: [placebo, progabide]}
      age: {type: number, label: Age, unit: years}
      base: {type: number, label: Seizures in the eight baseline weeks}
      period: {type: number}
      seizures: {type: number}
  subjects:
    from: periods
    id: id
    derive:
      total: (SELECT sum(seizures) FROM periods WHERE periods.id = subjects.id)
      change: 100 * (total - base) / base

arms: {variable: trt, levels: [placebo, progabide], control: placebo, labels: {placebo: Placebo, progabide: Progabide}}

outcomes:
  seizures:
    title: Seizures in eight weeks
    definition: The total over the four two-week periods of treatment. Its baseline is the logarithm of the baseline count.
    type: count
    value: total
    baseline: ln(base)
  responder:
    title: Seizures at least halved
    definition: No more than half as many seizures in the eight weeks of treatment as in the eight baseline weeks.
    type: binary
    value: change <= -50
  change:
    title: Change in seizures
    definition: The count on treatment minus the baseline count, as a percentage of the baseline count.
    type: continuous
    value: change
    unit: "%"

descriptive:
  - {id: baseline, title: Baseline characteristics, variables: [age, base]}

primary:
  - id: rate
    title: Seizure rate
    outcome: seizures
    method: negative_binomial
    covariates: [age]
    estimand:
      intercurrent_events: [{event: Stopping treatment, strategy: treatment_policy}]

secondary:
  - {id: responders, title: Responders, outcome: responder, method: proportions, test: fisher}
  - {id: change, title: Percentage change, outcome: change, method: wilcoxon}

sensitivity:
  - {id: poisson, title: No overdispersion, of: rate, method: poisson}
  - {id: without_outlier, title: Without the person with 151 seizures at baseline, of: rate, where: base < 150}
