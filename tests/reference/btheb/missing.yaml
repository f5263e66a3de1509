sap: 1
trial: {id: btheb, title: Beat the Blues with half of month 8 imputed}
data:
  subjects: {file: ../../../sample_data/btheb/btheb.csv, id: id}
arms: {variable: treatment, levels: [TAU, BtheB], control: TAU}
outcomes:
  bdi:
    type: continuous
    baseline: bdi_pre
    visits: {2: bdi_2m, 3: bdi_3m, 5: bdi_5m, 8: bdi_8m}
primary:
  - {id: imputed, outcome: bdi, method: ancova, at: 8, missing: {method: multiple_imputation, imputations: 10000, auxiliary: [drug, length]}}
