sap: 1
trial: {id: cgd, title: Gamma interferon in chronic granulomatous disease}
data:
  subjects: {file: ../../../sample_data/cgd/cgd.csv, id: id}
arms: {variable: treat, levels: [placebo, interferon], control: placebo}
outcomes:
  first_infection: {type: time_to_event, time: "coalesce(first_infection, futime)", event: infections > 0}
  infections: {type: count, value: infections, exposure: futime}
primary:
  - {id: frailty, outcome: first_infection, method: cox, covariates: [age, inherit], random: [centre]}
secondary:
  - {id: rate, outcome: infections, method: negative_binomial}
  - {id: rate_by_centre, outcome: infections, method: poisson, random: [centre]}
