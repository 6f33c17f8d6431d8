# The works that the methods paragraph may cite, in alphabetical order. Stars mark italics.
Abbott and Forrest, 1986: >-
  Abbott, A. and Forrest, J. (1986). Optimal matching methods for historical sequences. *Journal of
  Interdisciplinary History*, 16(3), 471–494.
Deville and Saporta, 1983: >-
  Deville, J.-C. and Saporta, G. (1983). Correspondence analysis, with an extension towards nominal
  time series. *Journal of Econometrics*, 22, 169–189.
Hennig, 2007: >-
  Hennig, C. (2007). Cluster-wise assessment of cluster stability. *Computational Statistics & Data
  Analysis*, 52(1), 258–271.
Kaufman and Rousseeuw, 1990: >-
  Kaufman, L. and Rousseeuw, P. J. (1990). *Finding Groups in Data: An Introduction to Cluster
  Analysis*. New York: Wiley.
Lesnard, 2010: >-
  Lesnard, L. (2010). Setting cost in optimal matching to uncover contemporaneous socio-temporal
  patterns. *Sociological Methods & Research*, 38(3), 389–419.
Murphy et al., 2021: >-
  Murphy, K., Murphy, T. B., Piccarreta, R. and Gormley, I. C. (2021). Clustering longitudinal
  life-course sequences using mixtures of exponential-distance models. *Journal of the Royal
  Statistical Society: Series A*, 184(4), 1414–1451. doi:10.1111/rssa.12712
Rao and Scott, 1984: >-
  Rao, J. N. K. and Scott, A. J. (1984). On chi-squared tests for multiway contingency tables with
  cell proportions estimated from survey data. *The Annals of Statistics*, 12(1), 46–60.
Studer, 2013: >-
  Studer, M. (2013). WeightedCluster library manual: A practical guide to creating typologies of
  trajectories in the social sciences with R. *LIVES Working Papers*, 24.
Studer, 2021: >-
  Studer, M. (2021). Validating sequence analysis typologies using parametric bootstrap.
  *Sociological Methodology*, 51(2), 290–318.
Studer and Ritschard, 2016: >-
  Studer, M. and Ritschard, G. (2016). What matters in differences between life trajectories: A
  comparative review of sequence dissimilarity measures. *Journal of the Royal Statistical Society:
  Series A*, 179(2), 481–511.
Ward, 1963: >-
  Ward, J. H. (1963). Hierarchical grouping to optimize an objective function. *Journal of the
  American Statistical Association*, 58(301), 236–244.
