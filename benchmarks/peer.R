# Times one piece of work in R's MEDseq. Prints CPU seconds and the BIC.
# Usage: Rscript peer.R WORK MVAD_CSV LARGE_CSV
suppressMessages({library(MEDseq); library(TraMineR)})
arguments <- commandArgs(trailingOnly = TRUE)
mvad <- read.csv(arguments[2], stringsAsFactors = TRUE)
months <- suppressMessages(seqdef(mvad[, 17:86]))
fit <- function(...) MEDseq_fit(months, weights = mvad$weight, verbose = FALSE, ...)
gated <- function(formula, ...) {
  fit(gating = formula, covars = mvad[, 3:14], noise.gate = FALSE, ...)
}

if (arguments[1] == "bootstrap") final <- gated(~ gcse5eq, G = 11, modtype = "UUN")
if (arguments[1] == "large") large <- suppressMessages(seqdef(read.csv(arguments[3])))
work <- switch(arguments[1],
  one = function() fit(G = 11, modtype = "UUN"),
  grid = function() fit(G = 1:25),
  gated_grid = function() {
    gated(~ catholic + fmpr + funemp + gcse5eq + male + livboth, G = 1:25)
  },
  bootstrap = function() { MEDseq_stderr(final, N = 40); final },
  large = function() MEDseq_fit(large, G = 11, modtype = "UUN", verbose = FALSE)
)
repeats <- if (arguments[1] == "one") 3 else 1
seconds <- numeric()
for (n in seq_len(repeats)) {
  used <- system.time(capture.output(model <- suppressWarnings(work())))
  seconds <- c(seconds, used[["user.self"]] + used[["sys.self"]])
}
if (arguments[1] == "bootstrap") seconds <- seconds / 40
cat("\n", median(seconds), sprintf("%.2f", model$bic), "\n")
