sap: 1
trial: {id: colon, title: Levamisole and fluorouracil after resection of colon cancer}
data:
  subjects:
    file: ../../../sample_data/colon/colon.csv
    id: id
    columns:
      differ: {type: category, levels: [1, 2, 3], label: Differentiation}
    derive:
      age_group: CASE WHEN age < 60 THEN 'under 60' ELSE '60 or over' END
arms: {variable: rx, levels: [Obs, Lev, Lev+5FU], control: Obs}
populations:
  unobstructed: {where: obstruct = 0}
outcomes:
  survival: {type: time_to_event, time: death_day, event: died}
descriptive:
  - {id: baseline, variables: [age, nodes, sex, differ]}
primary:
  - {id: km, outcome: survival, method: logrank, times: [365, 1095, 1825]}
secondary:
  - {id: adjusted, outcome: survival, method: cox, covariates: [age, sex, differ]}
  - {id: mean_survival, outcome: survival, method: rmst, horizon: 1825}
sensitivity:
  - {id: stratified, of: km, strata: [node4]}
  - {id: breslow, of: adjusted, ties: breslow, strata: [node4], population: unobstructed}
  - {id: unadjusted, of: km, method: cox}
subgroup:
  - {id: groups, of: unadjusted, by: [sex, age_group]}
