# Writes changes.csv: the change of each state's share and its standard error, by R's survey.
# Run it in this folder. The people are invented.
library(survey)
people <- read.csv("people.csv")
waves <- list(none = list(1:48, 49:96), some = list(1:70, 25:96), all = list(1:96, 1:96))
rows <- NULL
for (shared in names(waves)) {
  stacked <- do.call(rbind, lapply(1:2, function(wave) {
    part <- people[waves[[shared]][[wave]], ]
    cbind(part[1:4], wave, state = part[[4 + wave]], weight = part[[6 + wave]])
  }))
  clustered <- svydesign(~psu, strata = ~stratum, weights = ~weight, data = stacked, nest = TRUE)
  jackknife <- sapply(0:7, function(group) stacked$weight * (stacked$id %% 8 != group) * 8 / 7)
  designs <- list(
    people = svydesign(~id, weights = ~weight, data = stacked),
    strata = svydesign(~id, strata = ~stratum, weights = ~weight, data = stacked),
    psu = clustered,
    domain = subset(clustered, adult == 1),
    replicates = svrepdesign(
      data = stacked, repweights = jackknife, weights = ~weight, type = "JK1", scale = 7 / 8,
      mse = TRUE
    )
  )
  for (design in names(designs)) for (state_of in c("a", "b", "c")) {
    fit <- svyglm(as.formula(sprintf("1 * (state == '%s') ~ wave", state_of)), designs[[design]])
    rows <- rbind(rows, data.frame(
      shared, design, state = state_of, change = coef(fit)[[2]], std_error = SE(fit)[[2]],
      freedom = degf(designs[[design]])
    ))
  }
}
write.csv(rows, "changes.csv", row.names = FALSE, quote = FALSE)
