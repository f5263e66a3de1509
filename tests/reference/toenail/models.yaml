sap: 1
trial: {id: toenail, title: Terbinafine or itraconazole for toenail infection}
data:
  visits: {file: ../../../sample_data/toenail/toenail.csv}
  subjects: {from: visits, id: id}
arms: {variable: treatment, levels: [itraconazole, terbinafine], control: itraconazole}
outcomes:
  severe: {type: binary, table: visits, visit: visit, value: outcome = 'moderate or severe'}
primary:
  - {id: quadrature, outcome: severe, method: logistic, random: [participant], at: 7}
