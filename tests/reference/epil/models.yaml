sap: 1
trial: {id: epil, title: Progabide added to standard treatment for partial seizures}
data:
  periods: {file: ../../../sample_data/epil/epil.csv}
  subjects: {from: periods, id: id}
arms: {variable: trt, levels: [placebo, progabide], control: placebo}
outcomes:
  seizures: {type: count, table: periods, visit: period, value: seizures, baseline: ln(base / 4)}
primary:
  - {id: by_period, outcome: seizures, method: poisson, random: [participant], at: 4}
sensitivity:
  - {id: overdispersed, outcome: seizures, method: negative_binomial, random: [participant], visit_interactions: [], quadrature: 1}
