# Stands for a plan that a user locked with the first release. Never change it or its lock.
sap: 1
trial: {id: t}
data:
  subjects:
    file: subjects.csv
    id: id
    derive:
      old: x > 10
      total: {sum: [q1, q2], range: [0, 4]}
  ae: {file: ae.csv}
  visits: {file: visits.csv}
arms: {variable: arm, levels: [A, B], control: A}
populations:
  treated: {where: took, arm: got}
outcomes:
  y: {type: continuous, value: y, baseline: y0}
  wide: {type: continuous, baseline: y0, visits: {1: y1, 2: y}}
  long: {type: binary, table: visits, visit: week, value: well}
  b: {type: binary, value: b}
  o: {type: ordinal, value: o, levels: [1, 2, 3]}
  n: {type: count, value: n, exposure: days}
  t: {type: time_to_event, time: days, event: b, competing: d}
  c: {type: continuous, value: cost}
descriptive:
  - {id: base, variables: [x, sex, total, {count: took}, {outcome: wide}, {outcome: long}, joined]}
  - {id: plots, variables: [y], plots: [box, histogram, qq]}
  - {id: sites, per: site, variables: [{count: took, by_arm: true}, x]}
  - {id: bysex, by: sex, variables: [x, site]}
  - {id: rec, recruitment: {date: joined}}
  - {id: piv, table: ae, pivot: {down: [id], across: soc, text: term}}
missingness:
  - {id: gaps, outcomes: [wide], variables: [x], dropout: {outcome: wide, at: 2, baseline: [x, sex], adherence: took}}
primary:
  - {id: anc, outcome: y, method: ancova, covariates: [x, sex], diagnostics: true}
secondary:
  - {id: tt, outcome: y, method: t_test, margin: {measure: mean_difference, equivalence: [-2, 3]}}
  - {id: wil, outcome: y, method: wilcoxon}
  - {id: mm, outcome: wide, method: mmrm, covariates: [x]}
  - {id: lm, outcome: y, method: linear_mixed, random: [site]}
  - {id: prop, outcome: b, method: proportions, strata: [sex]}
  - {id: lg, outcome: b, method: logistic, covariates: [x]}
  - {id: gl, outcome: long, method: logistic, random: [participant], quadrature: 1}
  - {id: ord, outcome: o, method: ordinal, covariates: [x]}
  - {id: poi, outcome: n, method: poisson, covariates: [x]}
  - {id: nb, outcome: n, method: negative_binomial}
  - {id: lr, outcome: t, method: logrank, times: [10], strata: [sex]}
  - {id: cx, outcome: t, method: cox, covariates: [x], diagnostics: true}
  - {id: rm, outcome: t, method: rmst, horizon: 10}
  - {id: gr, outcome: t, method: gray, times: [10]}
  - {id: fg, outcome: t, method: fine_gray, covariates: [x]}
  - {id: ca, outcome: y, method: cace, received: had}
  - {id: ce, outcome: y, method: cost_effectiveness, cost: c, replicates: 50, thresholds: [100]}
sensitivity:
  - {id: mi, of: anc, diagnostics: null, missing: {method: multiple_imputation, imputations: 3, tipping_point: {B: [0, 1]}}}
  - {id: mib, of: lg, missing: {method: multiple_imputation, imputations: 2}}
  - {id: locf, of: mm, method: ancova, at: 2, missing: {method: locf}}
  - {id: pp, of: lg, population: treated, firth: true}
subgroup:
  - {id: sub, of: anc, by: [sex], diagnostics: null}
multiplicity:
  - {id: fam, method: holm, members: [anc, lg, lr]}
safety:
  - {id: aes, table: ae, population: treated, terms: [soc, term], severity: {variable: sev, levels: [Mild, Severe]}, event_percent: true}
  - {id: lst, table: ae, listing: [id, term]}
consort:
  excluded: {reason: why}
  allocation: [{label: Untreated, where: NOT took, reason: sex}]
checks:
  - {id: chk, fails_when: x > 14, severity: warning}
