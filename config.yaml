# The analysis of Murphy, Murphy, Piccarreta and Gormley (2021). docs/config.md lists every key.
# For your own data, `medseq init FILE` writes a config like this one.
output: results
seed: 1

data:
  path: example:mvad  # or a file, relative to this one
  layout: wide  # a row per person; the others are long and spells
  id: id
  sequence: {from: Jul.93, to: Jun.99}  # or a list of columns
  drop_first: 2  # the summer break, before the school year began
  every: 1  # 6 keeps every sixth month
  weights: weight
  # Grammar and the location are left out, as they define the weights.
  covariates: [catholic, fmpr, funemp, gcse5eq, male, livboth]
  states: {employment: EM, FE: FE, HE: HE, joblessness: JL, school: SC, training: TR}
  missing: []  # codes that mean "not observed"

models:
  groups: {from: 1, to: 25}  # or a list
  types: [CC, UC, CU, UU, CCN, UCN, CUN, UUN]
  noise_gating: [NGN, GN]
  strategy: published  # the paper's recipe; thorough, the default, finds better fits
  reference: (SC,25)-(HE,45)  # the paper's cluster 1

stepwise: {directions: [forward, backward]}
bootstrap: {replicates: 1000}  # 0 skips it
