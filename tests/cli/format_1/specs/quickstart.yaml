sap: 1
trial:
  id: colon
  title: Adjuvant therapy for colon cancer
  credit: Moertel et al., NEJM 1990; data from the R package survival (LGPL-2+)
data:
  subjects: {file: ../sample_data/colon/colon.csv, id: id}
arms: {variable: rx, levels: [Obs, Lev, Lev+5FU], control: Obs}
outcomes:
  survival: {type: time_to_event, time: death_day, event: died}
primary:
  - {id: main, title: Overall survival, outcome: survival, method: cox, strata: [node4]}
