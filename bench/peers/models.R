# A Poisson or a Cox model in R's survey. Arguments: JOB FILE.csv. Prints its standard errors as JSON.
suppressMessages(library(survey))
job <- commandArgs(TRUE)[1]
people <- read.csv(commandArgs(TRUE)[2])
design <- svydesign(~area + household, strata = ~stratum, fpc = ~n_areas + n_households, data = people)

fit <- if (job == "poisson") {
  svyglm(floor(abs(y1) / 4) ~ y2 + y3 + factor(age_group), design, family = quasipoisson())
} else {
  svycoxph(Surv(abs(y5), y1 > 10) ~ y2 + y3 + factor(age_group), design)
}
cat("[", paste(sprintf("%.17g", SE(fit)), collapse = ","), "]\n")
