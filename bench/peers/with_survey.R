# One job in R's survey. Arguments: JOB FILE.csv. Prints its standard errors as a JSON list.
suppressMessages(library(survey))
job <- commandArgs(TRUE)[1]
people <- read.csv(commandArgs(TRUE)[2])

design <- if (job == "replicates") {
  svrepdesign(data = people, weights = ~weight, repweights = "^rep[0-9]+", type = "other",
              scale = 4 / 80, rscales = rep(1, 80), mse = TRUE)
} else {
  svydesign(~area + household, strata = ~stratum, fpc = ~n_areas + n_households, data = people)
}
if (job == "poststratified") {
  design <- postStratify(design, ~age_group, data.frame(age_group = 1:8, Freq = 4e6))
}
found <- switch(job,
  domains = svyby(~y1, ~county, design, svymean),
  regression = svyglm(y1 ~ y2 + y3 + y4 + y5, design),
  svymean(~y1 + y2 + y3 + y4 + y5, design)
)
cat("[", paste(sprintf("%.17g", SE(found)), collapse = ","), "]\n")
