# The simulations of sampling.py as a loop. Prints the loop's seconds.
# Usage: Rscript simulate.R FILE JOB REPEATS
suppressPackageStartupMessages({library(sampling); library(survey)})
arguments <- commandArgs(TRUE)
frame <- read.csv(arguments[1])
clusters <- split(frame, frame$cluster)
size <- sapply(clusters, function(rows) rows$size[1])

second_stage <- function(chosen, chances) {
  do.call(rbind, lapply(seq_along(chosen), function(draw) {
    rows <- clusters[[chosen[draw]]]
    cbind(rows[srswor(3, nrow(rows)) == 1, ], draw = draw, p1 = chances[draw], p2 = 3 / nrow(rows))
  }))
}

# survey has no exact variance for Sampford's or Poisson sampling above a second stage, so those
# two use Brewer's approximation, which is less work.
without_replacement <- function(method) function() {
  chances <- inclusionprobabilities(size, 12)
  chosen <- which(method(chances) == 1)
  svydesign(~draw + id, fpc = ~p1 + p2, pps = "brewer", data = second_stage(chosen, chances[chosen]))
}

designs <- list(
  stratified = function() {
    drawn <- getdata(frame, sampling::strata(frame, "h", c(100, 50, 50), "srswor"))
    svydesign(~1, strata = ~h, fpc = ~Prob, data = drawn)
  },
  sampford = without_replacement(function(chances) UPsampford(chances, max_iter = 1e5)),
  poisson = without_replacement(UPpoisson),
  with_replacement = function() {
    chosen <- sample(length(size), 12, TRUE, size)
    svydesign(~draw, probs = ~I(p1 * p2), data = second_stage(chosen, 12 * size[chosen] / sum(size)))
  },
  raked = function() {
    drawn <- cbind(frame[srswor(200, nrow(frame)) == 1, ], N = nrow(frame))
    margins <- list(xtabs(~h, frame), xtabs(~half, frame))
    rake(svydesign(~1, fpc = ~N, data = drawn), list(~h, ~half), margins)
  }
)

set.seed(1)
design <- designs[[arguments[2]]]
cat(system.time(replicate(as.integer(arguments[3]), confint(svytotal(~y, design()))))[["elapsed"]])
