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
primary:
  - {id: unstructured, outcome: bdi, method: mmrm, at: 8, covariates: [drug, length]}
sensitivity:
  - {id: kenward_roger, of: unstructured, df: kenward_roger, visit_interactions: [arm, baseline]}
  - {id: likelihood, of: unstructured, estimation: ml}
  - {id: symmetric, of: unstructured, covariance: compound_symmetry}
  - {id: symmetric_kr, of: symmetric, df: kenward_roger}
  - {id: autoregressive, of: unstructured, covariance: ar1}
  - {id: banded, of: unstructured, covariance: toeplitz}
  - {id: intercepts, of: unstructured, method: linear_mixed, random: [participant], covariates: [drug, length]}
