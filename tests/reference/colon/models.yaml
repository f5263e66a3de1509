sap: 1
trial: {id: colon, title: Recurrence with death as a competing risk}
data:
  subjects: {file: ../../../sample_data/colon/colon.csv, id: id}
arms: {variable: rx, levels: [Obs, Lev, Lev+5FU], control: Obs}
outcomes:
  recurrence: {type: time_to_event, time: recur_day, event: recurred, competing: died = 1 AND recurred = 0}
primary:
  - {id: incidence, outcome: recurrence, method: gray, times: [365, 1825]}
  - {id: subdistribution, outcome: recurrence, method: fine_gray, covariates: [age, sex]}
