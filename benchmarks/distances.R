# Times one call of TraMineR's seqdist. Prints CPU seconds, wall seconds and the matrix's sum.
# Usage: Rscript distances.R CSV METHOD COSTS
suppressMessages(library(TraMineR))
arguments <- commandArgs(trailingOnly = TRUE)
table <- read.csv(arguments[1])
sequences <- suppressMessages(seqdef(table[-1], weights = table$weight))
used <- system.time(
  d <- suppressMessages(seqdist(sequences, arguments[2], sm = arguments[3], indel = 1))
)
cat("\n", used[["user.self"]] + used[["sys.self"]], used[["elapsed"]], sprintf("%.6f", sum(d)), "\n")
