data:
  path: survey.csv
  id: pid
  weights: weight
  covariates: [sex]
  channels:
    work: {sequence: {from: w1, to: w8}}
    family: {sequence: {from: f1, to: f6}}
models: {groups: [2, 3, 4], types: [CC, CCN], strategy: quick}
bootstrap: {replicates: 20}
report:
  names: {1: First path, 2: Second path}
  profile: [region, income]
  by: region
outcomes: {columns: [income], controls: [region]}
