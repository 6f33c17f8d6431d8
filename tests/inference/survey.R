# The reference values of survey.csv, from R's survey package. See designed.py for the command.
suppressMessages(library(survey))
options(survey.replicates.mse = TRUE)
people <- read.csv(file("stdin"), stringsAsFactors = TRUE)
design <- svydesign(~psu, strata = ~stratum, weights = ~weight, data = people)
jackknife <- as.svrepdesign(design, "JKn")
exact <- glm.control(epsilon = 1e-14, maxit = 100)

cat("case,estimate,std_error,lower,upper\n")
show <- function(case, values, of, rows = TRUE) {
  estimate <- as.numeric(coef(values))[rows]
  error <- as.numeric(unlist(SE(values)))[rows]
  half <- qt(0.975, degf(of)) * error
  cat(sprintf("%s,%.9g,%.9g,%.9g,%.9g\n", case, estimate, error, estimate - half, estimate + half),
      sep = "")
}

describe <- function(name, of) {
  show(paste(name, "income"), svyby(~income, ~t1, of, svymean, na.rm = TRUE), of)
  show(paste(name, "income"), svymean(~income, of, na.rm = TRUE), of)
  show(paste(name, "west"), svyby(~as.numeric(region == "west"), ~t1, of, svymean), of)
  show(paste(name, "west"), svymean(~as.numeric(region == "west"), of), of)
  show(paste(name, "clusters of men"), svymean(~t1, subset(of, sex == "m")), of)
  show(paste(name, "income contrasts"), svyglm(income ~ t1 + sex + age, of), of, 2:3)
  # With sex alone the multinomial logit is saturated, and so is a binary logit for each cluster.
  for (state in c("b", "c")) {
    pair <- subset(of, t1 %in% c("a", state))
    model <- svyglm(I(t1 != "a") ~ sex, pair, family = quasibinomial, control = exact)
    show(paste(name, "gating"), model, of)
  }
}
describe("linearised", design)
describe("JKn", jackknife)
describe("linearised subset", subset(design, kept == "True"))
describe("JKn subset", subset(jackknife, kept == "True"))

complete <- subset(design, !is.na(income))
means <- svypredmeans(svyglm(income ~ sex + age, complete), ~t1)
show("income means", means, design, order(names(means)))
means <- svypredmeans(svyglm(owns ~ sex + age, design, family = quasibinomial), ~t1)
show("owns means", means, design, order(names(means)))
show("owns contrasts", svycontrast(means, list(b = c(b = 1, a = -1), c = c(c = 1, a = -1))), design)
show("plain owns contrasts", svyglm(owns ~ t1, design), design, 2:3)

# Under replicate weights svypredmeans adds two variances and leaves out their covariance, so the
# reference is the whole estimate, made again in each replicate.
fay <- svrepdesign(data = people, repweights = "fay[0-9]+", weights = ~weight, type = "Fay",
                   rho = 0.3, combined.weights = FALSE)
adjusted <- function(w, data) {
  data <- cbind(data, w)[!is.na(data$income), ]
  model <- lm(income ~ t1 + sex + age, data, weights = w)
  sapply(levels(data$t1), function(g) weighted.mean(predict(model, transform(data, t1 = g)), data$w))
}
show("Fay income means", withReplicates(fay, adjusted), fay)
show("Fay income contrasts", svyglm(income ~ t1 + sex + age, fay), fay, 2:3)
show("Fay income", svyby(~income, ~t1, fay, svymean, na.rm = TRUE), fay)
show("Fay income", svymean(~income, fay, na.rm = TRUE), fay)

plain <- function(case, values) cat(sprintf("%s,%.9g,,,\n", case, values), sep = "")
model <- svyglm(income ~ t1 + sex + age, design)
plain("income p-values", coef(summary(model, df.resid = degf(design)))[2:3, 4])

# A likelihood-ratio test as F, with Satterthwaite's degrees of freedom.
as_f <- function(case, test) {
  plain(case, c(test$chisq / sum(test$lambda), sum(test$lambda)^2 / sum(test$lambda^2)))
}
model <- svyglm(I(t1 != "a") ~ sex + age + region, design, family = quasibinomial, control = exact)
for (term in c("sex", "age", "region")) {
  as_f("two clusters tests", regTermTest(model, term, method = "LRT"))
}
# Average marginal effects on the second cluster, by the delta method.
effects <- function(beta) {
  mean_at <- function(name, value) {
    people[[name]][] <- value
    weighted.mean(plogis(model.matrix(~ sex + age + region, people) %*% beta), people$weight)
  }
  c(mean_at("sex", "m") - mean_at("sex", "f"),
    (mean_at("age", people$age + 0.01) - mean_at("age", people$age - 0.01)) / 0.02,
    sapply(c("north", "west"), mean_at, name = "region") - mean_at("region", "east"))
}
beta <- coef(model)
slopes <- apply(diag(1e-5, length(beta)), 1, function(h) effects(beta + h) - effects(beta - h)) / 2e-5
averages <- structure(effects(beta), var = slopes %*% vcov(model) %*% t(slopes), class = "svystat")
show("two clusters effects", averages, design)

# Groups by clusters. The last has people without a group, and an empty cell.
independence <- function(case, of, variables = ~ region + t1) {
  test <- svychisq(variables, of)
  plain(case, c(test$statistic, test$parameter, test$p.value))
}
independence("linearised by", design)
independence("JKn by", jackknife)
independence("Fay by", fay)
independence("linearised subset by sex", subset(design, kept == "True"), ~ sex + t1)
independence("sparse by", subset(design, kept == "True" & !(region == "west" & t1 == "b")))

# With an intercept for each pattern, a Poisson regression is the multinomial one.
long <- merge(people, data.frame(cluster = levels(people$t1)))
long <- svydesign(~psu, strata = ~stratum, weights = ~weight, data = long)
model <- svyglm(as.numeric(t1 == cluster) ~ sex * region + cluster * (sex + region), long,
                family = quasipoisson, control = exact)
as_f("three clusters tests", regTermTest(model, ~ sex:cluster, df = 11, method = "LRT"))
as_f("three clusters tests", regTermTest(model, ~ region:cluster, df = 11, method = "LRT"))
