sap: 1
trial: {id: respiratory, title: Respiratory status over four visits}
data:
  subjects: {file: ../../../sample_data/respiratory/respiratory.csv, id: id}
arms: {variable: trt, levels: [placebo, active], control: placebo}
outcomes:
  status: {type: ordinal, levels: [1, 2, 3], visits: {1: y1, 2: y2, 3: y3, 4: y4}}
primary:
  - {id: shift, outcome: status, method: ordinal, random: [participant], at: 4}
