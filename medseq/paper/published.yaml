# The numbers and claims of Murphy, Murphy, Piccarreta and Gormley (2021), doi 10.1111/rssa.12712.
# They are only ever compared with: no computation reads them.
#
# paper               a value, values by name, or rows of values under `columns`
# tolerance           the largest difference that still agrees; without one, values must be equal
# at_least, at_most   how a claim made in words is read as a bound
# cause               shown when we differ

data:
  source: Sections 2 and 3
  what: Size of the data
  paper: {people: 712, months: 70, states: 6, distinct sequences: 490}
weights:
  source: Section 3.2
  what: Sum of the weights
  paper: 711.52
  tolerance: 0.005
  cause: Probably a misprint. The data in the R packages MEDseq and TraMineR sum to 711.57 as well.
entropy_peak:
  source: Figure 2
  what: Month after which the entropy declines
  paper: Sep.95
transitions:
  source: Section 2
  what: Moves that are never seen
  paper: {HE to SC: 0, TR to HE: 0}
grid:
  source: Figure 3
  what: Best of the grid, by gating
  paper: {NGN: G = 11 UUN, GN: G = 11 UUN, none: G = 11 UUN}
forward_path:
  source: Table 2
  what: Forward steps
  paper: add gcse5eq
forward_bic:
  source: Table 2
  what: BIC at each forward step
  paper: {start: -93190.08, add gcse5eq: -92953.85}
  tolerance: 0.05
backward_path:
  source: Table 3
  what: Backward steps
  paper: remove fmpr, remove livboth, remove catholic, remove funemp, remove male
backward_bic:
  source: Table 3
  what: BIC at each backward step
  paper:
    start: -93111.30
    remove fmpr: -93068.09
    remove livboth: -93025.73
    remove catholic: -92994.32
    remove funemp: -92967.23
    remove male: -92953.85
  tolerance: 0.05
models_on_paths:
  source: Tables 2 and 3
  what: G and precision model at every step
  paper: G = 11 UUN
selected:
  source: Section 5.1
  what: Selected model
  paper: G = 11 UUN with gcse5eq (NGN)
reassigned:
  source: Section 5.1
  what: People whom other covariates put in another cluster
  paper: {none: 1, all: 2}
unweighted:
  source: Section 5.1
  what: Unweighted, the selected model
  paper: G = 10 UUN with gcse5eq + Grammar (NGN)
six_monthly_gating:
  source: Section 5.1
  what: Six-monthly "similar inferences", read as the same covariates
  paper: gcse5eq
six_monthly_model:
  source: Section 5.1
  what: Six-monthly "similar inferences", read as the same G and precision model
  paper: G = 11 UUN
  cause: >-
    The paper does not say what it selected, nor which months it kept. We keep September and March,
    on which the R package MEDseq 1.4.2 also ranks G = 9 UU above G = 11 UUN, with our BIC for both.
silhouettes:
  source: Section 5.2
  what: Silhouettes of the selected model
  paper: {wASW: 0.386, wDBS: 0.455}
  tolerance: 0.001
wasw_against_hamming:
  source: Figure 4
  what: Share of G at which MEDseq's wASW is no more than 0.01 below Ward's and k-medoids'
  paper: the majority
  at_least: 0.51
wasw_against_om:
  source: Section 5.2
  what: The same, with Ward and k-medoids on optimal matching (wASW still by Hamming)
  paper: the majority
  at_least: 0.51
markov_wasw_low:
  source: Section 5.2
  what: Up to G = 5, the least by which the Markov mixtures' wASW trails those of Figure 4
  paper: much lower
  at_least: 0.1
markov_wasw_negative:
  source: Section 5.2
  what: Above G = 5, the Markov mixtures' highest wASW
  paper: negative
  at_most: 0
  cause: >-
    These mixtures have many optima, and we show the better of the two treatments of the initial
    probabilities. `tables/markov.csv` has each fit. We have not compared them with ClickClust's own.
wdbs_against_markov:
  source: Figure 5
  what: MEDseq's least lead in wDBS over the Markov mixtures, across G
  paper: always best
  at_least: 0
hidden_markov:
  source: Section 5.2
  what: Hidden Markov mixture without covariates
  paper: {wASW: 0.23, wDBS: 0.50}
  tolerance: 0.01
  cause: &many_optima >-
    The likelihood has many optima, with very different silhouettes; see the table below. We run EM
    once from a start like that in seqHMM's manual, while its ready-made model is the best of 25
    restarts and, by the manual, uses all 72 months. We have not run seqHMM itself.
hidden_markov_gated:
  source: Section 5.2
  what: Hidden Markov mixtures with covariates
  columns: [wASW, wDBS]
  paper:
    gcse5eq: [0.23, 0.47]
    all covariates: [0.23, 0.47]
  tolerance: 0.01
  cause: *many_optima
hidden_markov_worse:
  source: Section 5.2
  what: MEDseq's least lead at G = 2 over those three, in wASW or wDBS
  paper: much better
  at_least: 0.1
sizes:
  source: Table 4
  what: Cluster labels and sizes
  paper:
    (SC,25)-(HE,45): 87
    (FE,25)-(HE,45): 59
    (SC,24)-(FE,36)-(HE,10): 18
    (SC,25)-(EM,45): 32
    (TR,37)-(EM,33): 60
    (TR,22)-(EM,48): 67
    (TR,5)-(EM,65): 165
    (FE,22)-(EM,48): 95
    (SC,10)-(FE,36)-(EM,24): 56
    (TR,10)-(JL,2)-(TR,3)-(JL,55): 55
    Noise: 18
mean_times:
  source: Table 4
  what: Mean months in each state
  columns: [EM, FE, HE, JL, SC, TR]
  paper:
    (SC,25)-(HE,45): [3.77, 0.29, 38.45, 0.89, 26.07, 0.54]
    (FE,25)-(HE,45): [4.65, 26.51, 37.63, 0.45, 0.76, 0.00]
    (SC,24)-(FE,36)-(HE,10): [3.40, 30.58, 8.56, 4.07, 21.84, 1.56]
    (SC,25)-(EM,45): [35.60, 1.68, 3.63, 2.85, 25.60, 0.63]
    (TR,37)-(EM,33): [28.29, 1.24, 0.00, 3.38, 1.35, 35.74]
    (TR,22)-(EM,48): [45.84, 1.47, 0.00, 3.15, 1.51, 18.03]
    (TR,5)-(EM,65): [57.50, 2.11, 0.00, 5.16, 1.62, 3.62]
    (FE,22)-(EM,48): [41.30, 22.65, 0.99, 3.04, 1.30, 0.72]
    (SC,10)-(FE,36)-(EM,24): [21.82, 35.19, 0.27, 3.99, 6.15, 2.58]
    (TR,10)-(JL,2)-(TR,3)-(JL,55): [8.40, 3.38, 0.22, 42.89, 4.20, 10.91]
    Noise: [21.50, 11.42, 1.19, 14.51, 2.20, 19.18]
  tolerance: 0.01
gating:
  source: Table 5
  what: Gating coefficients
  columns: &two_terms [(Intercept), gcse5eq]
  paper:
    (FE,25)-(HE,45): [-0.95, -0.47]
    (SC,24)-(FE,36)-(HE,10): [-0.46, -1.23]
    (SC,25)-(EM,45): [0.58, -2.18]
    (TR,37)-(EM,33): [1.03, -3.43]
    (TR,22)-(EM,48): [1.19, -3.73]
    (TR,5)-(EM,65): [1.70, -4.09]
    (FE,22)-(EM,48): [0.60, -2.20]
    (SC,10)-(FE,36)-(EM,24): [0.95, -3.20]
    (TR,10)-(JL,2)-(TR,3)-(JL,55): [0.90, -3.73]
  tolerance: 0.05
gating_errors:
  source: Table 5
  what: Bootstrap standard errors of the gating coefficients
  columns: *two_terms
  paper:
    (FE,25)-(HE,45): [0.44, 0.49]
    (SC,24)-(FE,36)-(HE,10): [0.63, 0.73]
    (SC,25)-(EM,45): [0.44, 0.58]
    (TR,37)-(EM,33): [0.38, 0.55]
    (TR,22)-(EM,48): [0.35, 0.50]
    (TR,5)-(EM,65): [0.32, 0.47]
    (FE,22)-(EM,48): [0.38, 0.42]
    (SC,10)-(FE,36)-(EM,24): [0.39, 0.55]
    (TR,10)-(JL,2)-(TR,3)-(JL,55): [0.36, 0.72]
  tolerance: 0.05
slight_effects:
  source: Section 6
  what: Clusters whose GCSE5eq slope is within 1.96 standard errors of 0
  paper: (FE,25)-(HE,45) and (SC,24)-(FE,36)-(HE,10)
noise_share:
  source: Section 6
  what: Probability of the noise component
  paper: 0.025
  tolerance: 0.001
parameters:
  source: Table A.1
  what: Parameters of the components; the paper's formulas at G = 11
  paper: {CC: 3246, CCN: 2951, UC: 3256, UCN: 2960, CU: 3315, CUN: 3020, UU: 4015, UUN: 3650}
other_labels:
  source: Appendix C
  what: Labels that change with all covariates
  paper: 0
all_gating:
  source: Table C.1
  what: Coefficients with all covariates
  columns: &all_terms [(Intercept), catholic, fmpr, funemp, gcse5eq, male, livboth]
  paper:
    (FE,25)-(HE,45): [-0.97, -0.65, -0.49, 0.15, -0.44, -0.28, 0.73]
    (SC,24)-(FE,36)-(HE,10): [-0.70, -0.14, -0.03, -1.23, -1.42, -0.56, 0.95]
    (SC,25)-(EM,45): [1.43, -0.54, -0.50, 0.94, -2.15, -0.71, -0.45]
    (TR,37)-(EM,33): [0.78, -0.51, -0.98, 0.48, -3.24, 1.63, -0.70]
    (TR,22)-(EM,48): [1.27, -0.50, -0.64, 0.39, -3.60, 0.63, -0.12]
    (TR,5)-(EM,65): [2.48, -1.10, -1.39, 0.79, -3.89, 0.33, -0.48]
    (FE,22)-(EM,48): [1.24, -0.06, -0.61, 0.46, -2.15, -0.21, -0.64]
    (SC,10)-(FE,36)-(EM,24): [1.35, -0.81, -0.06, 1.43, -3.10, -0.11, -0.35]
    (TR,10)-(JL,2)-(TR,3)-(JL,55): [0.65, 0.13, -0.47, 1.86, -3.68, -0.15, -0.11]
  tolerance: 0.05
all_gating_errors:
  source: Table C.1
  what: Bootstrap standard errors with all covariates
  columns: *all_terms
  paper:
    (FE,25)-(HE,45): [0.60, 0.41, 0.42, 0.76, 0.50, 0.41, 0.45]
    (SC,24)-(FE,36)-(HE,10): [1.09, 0.79, 0.70, 1.62, 0.72, 0.68, 0.78]
    (SC,25)-(EM,45): [0.70, 0.54, 0.61, 0.95, 0.56, 0.56, 0.56]
    (TR,37)-(EM,33): [0.60, 0.46, 0.56, 0.73, 0.54, 0.53, 0.50]
    (TR,22)-(EM,48): [0.67, 0.46, 0.48, 0.78, 0.54, 0.46, 0.49]
    (TR,5)-(EM,65): [0.53, 0.39, 0.50, 0.71, 0.49, 0.38, 0.42]
    (FE,22)-(EM,48): [0.61, 0.41, 0.44, 0.71, 0.46, 0.40, 0.42]
    (SC,10)-(FE,36)-(EM,24): [0.71, 0.60, 0.68, 0.94, 0.57, 0.54, 0.52]
    (TR,10)-(JL,2)-(TR,3)-(JL,55): [1.54, 0.88, 0.61, 0.91, 0.89, 0.70, 0.70]
  tolerance: 0.05
  cause: >-
    Most of these belong to the joblessness cluster, where the paper's errors are larger. Ours
    barely move over four seeds, and 60 replicates by the R package MEDseq 1.4.2 side with ours
    (0.64 for that intercept against our 0.67, both with (FE,25)-(HE,45) as the reference). One wild
    replicate among the paper's 1,000 would explain it, but we cannot show that. We also leave
    separated replicates out of a standard error, which lowers that of funemp in the smallest cluster.
two_step_soft:
  source: Table C.2
  what: Soft two-step coefficients
  columns: *two_terms
  paper:
    (FE,25)-(HE,45): [-0.96, -0.46]
    (SC,24)-(FE,36)-(HE,10): [-0.38, -1.31]
    (SC,25)-(EM,45): [0.58, -2.17]
    (TR,37)-(EM,33): [1.02, -3.43]
    (TR,22)-(EM,48): [1.18, -3.72]
    (TR,5)-(EM,65): [1.70, -4.06]
    (FE,22)-(EM,48): [0.60, -2.20]
    (SC,10)-(FE,36)-(EM,24): [0.92, -3.17]
    (TR,10)-(JL,2)-(TR,3)-(JL,55): [0.90, -3.76]
  tolerance: 0.05
two_step_hard:
  source: Table C.2
  what: Hard two-step coefficients, as the paper's text describes them
  columns: *two_terms
  paper: &hard
    (FE,25)-(HE,45): [-1.01, -0.45]
    (SC,24)-(FE,36)-(HE,10): [-0.47, -1.23]
    (SC,25)-(EM,45): [0.57, -2.17]
    (TR,37)-(EM,33): [0.95, -3.65]
    (TR,22)-(EM,48): [1.17, -3.71]
    (TR,5)-(EM,65): [1.69, -4.30]
    (FE,22)-(EM,48): [0.60, -2.20]
    (SC,10)-(FE,36)-(EM,24): [0.91, -3.23]
    (TR,10)-(JL,2)-(TR,3)-(JL,55): [0.86, -4.11]
  tolerance: 0.05
  cause: >-
    The text says that the noise component is removed before each person is assigned, which puts
    the noise cases into their nearest cluster. The paper's numbers are those of leaving the noise
    cases out, as the row after it shows.
two_step_hard_without_noise:
  source: Table C.2
  what: Hard two-step coefficients, with the noise cases left out
  columns: *two_terms
  paper: *hard
  tolerance: 0.05
hard_differs_more:
  source: Appendix C
  what: With all covariates, the largest gap to the one-step coefficients, hard over soft
  paper: much larger
  at_least: 2
sign_changes:
  source: Appendix C
  what: With all covariates, coefficients whose sign differs among the three approaches
  paper: 0
