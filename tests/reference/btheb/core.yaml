sap: 1
trial: {id: btheb, title: Beat the Blues}
data:
  subjects: {file: ../../../sample_data/btheb/btheb.csv, id: id}
arms: {variable: treatment, levels: [TAU, BtheB], control: TAU}
outcomes:
  bdi:
    type: continuous
    baseline: bdi_pre
    visits: {2: bdi_2m, 3: bdi_3m, 5: bdi_5m, 8: bdi_8m}
descriptive:
  - {id: baseline, variables: [bdi_pre, drug, length]}
primary:
  - {id: month_3, outcome: bdi, method: ancova, at: 3, covariates: [drug, length]}
sensitivity:
  - {id: welch, of: month_3, method: t_test}
  - {id: carried, of: month_3, at: 8, missing: {method: locf}}
  - {id: no_change, of: month_3, missing: {method: assign, value: bdi_pre}}
subgroup:
  - {id: groups, of: month_3, by: [drug]}
consort:
  follow_up: [{label: Lost by month 8, where: bdi_8m IS NULL}]
