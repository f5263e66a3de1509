sap: 1
trial: {id: epil, title: Progabide added to standard treatment for partial seizures}
data:
  periods: {file: ../../../sample_data/epil/epil.csv}
  subjects:
    from: periods
    id: id
    derive:
      total: (SELECT sum(seizures) FROM periods WHERE periods.id = subjects.id)
      change: 100 * (total - base) / base
arms: {variable: trt, levels: [placebo, progabide], control: placebo}
outcomes:
  responder: {type: binary, value: change <= -50}
  percent_change: {type: continuous, value: change}
  seizures: {type: count, value: total, baseline: ln(base)}
primary:
  - {id: rr50, outcome: responder, method: proportions, test: fisher}
  - {id: mpc, outcome: percent_change, method: wilcoxon}
secondary:
  - {id: rate, outcome: seizures, method: negative_binomial, covariates: [age]}
sensitivity:
  - {id: rate_poisson, of: rate, method: poisson}
  - {id: without_outlier, of: rate, where: base < 150}
