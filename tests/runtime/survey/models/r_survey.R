# Writes r_survey.json, with survey 4.5. From the project's root:
#   python -c "from tests.runtime.survey.models.cohort import COHORT; print(COHORT.write_csv())" |
#     Rscript tests/runtime/survey/models/r_survey.R > tests/runtime/survey/models/r_survey.json
suppressMessages({library(survey); library(nnet)})
t <- read.csv(file("stdin"))
t$age2 <- t$age^2
t$sex <- factor(t$sex)
tree <- svydesign(~unit, strata = ~stratum, weights = ~w, data = t)
jackknife <- as.svrepdesign(tree, type = "JKn", mse = TRUE)
exact <- glm.control(epsilon = 1e-15, maxit = 200)

figures <- function(fit) list(estimate = I(unname(coef(fit))), se = I(unname(c(SE(fit)))))
with_limits <- function(fit) {
  limits <- unname(confint(fit))
  c(figures(fit), list(lower = limits[, 1], upper = limits[, 2], df = fit$df.residual))
}
predicted <- function(fit, at) {
  link <- predict(fit, at)
  ends <- sapply(c(-1, 1), function(side) {
    fit$family$linkinv(coef(link) + side * qt(0.975, fit$df.residual) * sqrt(attr(link, "var")))
  })
  mean <- predict(fit, at, type = "response")
  found <- list(
    estimate = coef(mean), se = sqrt(attr(mean, "var")), lower = apply(ends, 1, min), upper = apply(ends, 1, max)
  )
  lapply(found, unname)
}

on_design <- function(d) {
  fit <- function(formula, family, ...) do.call(svyglm, list(formula, d, family = family, control = exact, ...))
  ill <- ill ~ age + sex
  rate <- fit(visits ~ age + group + offset(log(years)), quasipoisson())
  odds <- fit(ill ~ age + age2 + sex, quasibinomial())
  inverse <- fit(cost ~ age + sex, Gamma("inverse"))
  probit <- fit(ill, quasibinomial("probit"))
  at <- data.frame(age = c(30, 60), age2 = c(900, 3600), sex = factor(2, 1:2))
  list(
    "glm(cost ~ age + group, offset = 10 * years)" =
      with_limits(fit(cost ~ age + group + offset(10 * years), gaussian())),
    "glm(ill ~ age + age2 + factor(sex), family = binomial)" = with_limits(odds),
    "glm(ill ~ age + factor(sex), family = binomial, link = probit)" = with_limits(probit),
    "glm(ill ~ age + factor(sex), family = binomial, link = cloglog)" =
      with_limits(fit(ill, quasibinomial("cloglog"))),
    "glm(ill ~ age + factor(sex), family = binomial, link = log)" =
      with_limits(fit(ill, quasibinomial("log"), start = c(-1, 0, 0))),
    "glm(ill == 1 ~ age + factor(sex), family = poisson)" = with_limits(fit(ill, quasipoisson())),
    "glm(visits ~ age + group, family = poisson, offset = log(years))" = with_limits(rate),
    "glm(visits ~ group - 1, family = poisson)" = with_limits(fit(visits ~ group - 1, quasipoisson())),
    "glm(cost ~ age * group, family = gamma)" = with_limits(fit(cost ~ age * group, Gamma("log"))),
    "glm(cost ~ age + factor(sex), family = gamma, link = inverse)" = with_limits(inverse),
    "regression(cost ~ factor(group, base = 'c') * age)" =
      with_limits(fit(cost ~ relevel(factor(group), "c") * age, gaussian())),
    "cox(months ~ age + group, event = died == 1)" = figures(svycoxph(Surv(months, died) ~ age + group, d, control = coxph.control(eps = 1e-11))),
    "cox(months ~ age + group, event = died == 1, ties = breslow)" =
      figures(svycoxph(Surv(months, died) ~ age + group, d, method = "breslow", control = coxph.control(eps = 1e-11))),
    "predict(logistic(ill ~ age + age2 + factor(sex)), at = {age = [30, 60], sex = 2})" = predicted(odds, at),
    "predict(glm(ill ~ age + factor(sex), family = binomial, link = probit), at = {age = [30, 60], sex = 2})" =
      predicted(probit, at),
    "predict(glm(cost ~ age + factor(sex), family = gamma, link = inverse), at = {age = [30, 60], sex = 2})" =
      predicted(inverse, at)
  )
}

# R survey has these only in part, so each is a function of the weights, under its jackknife.
by_weights <- function(estimator) figures(withReplicates(jackknife, function(w, data) {
  data$w <- w / mean(w)
  unname(estimator(data))
}))
classes <- function(t) multinom(grade ~ age + group, t, w, trace = FALSE, reltol = 1e-16, maxit = 2000)
ordered <- function(t) {
  suppressWarnings(MASS::polr(factor(grade) ~ I(age / 50) + group, t, w, control = list(reltol = 1e-16)))
}
mean_at <- function(fit, t, type, ...) {
  colSums(t$w * as.matrix(predict(fit, transform(t, ...), type = type))) / sum(t$w)
}
replicated <- list(
  "multinomial(grade ~ age + group)" = by_weights(function(t) c(base::t(coef(classes(t))))),
  "ordinal(grade ~ age + group)" = by_weights(function(t) with(ordered(t), c(coefficients / c(50, 1, 1), zeta))),
  "survival(months, event = died == 1, at = [1, 6.5, 20])" = by_weights(function(t) {
    summary(survfit(Surv(months, died) ~ 1, t[t$w > 0, ], weights = w), times = c(1, 6.5, 20))$surv
  }),
  "survival(months, event = died == 1) by sex" = by_weights(function(t) {
    unlist(lapply(split(t, t$sex), function(t) {
      times <- sort(unique(t$months[t$died == 1]))
      summary(survfit(Surv(months, died) ~ 1, t[t$w > 0, ], weights = w), times = times, extend = TRUE)$surv
    }))
  }),
  "margins(glm(visits ~ age + age2, family = poisson, offset = log(years)), age, at = [30, 60])" =
    by_weights(function(t) {
      fit <- glm(visits ~ age + age2 + offset(log(years)), quasipoisson(), t, w, control = exact)
      c(mean_at(fit, t, "response", age = 30, age2 = 900), mean_at(fit, t, "response", age = 60, age2 = 3600))
    }),
  "margins(multinomial(grade ~ age + group), group)" = by_weights(function(t) {
    fit <- classes(t)
    c(base::t(sapply(c("a", "b", "c"), function(g) {
      t$group <- g
      mean_at(fit, t, "probs")
    })))
  }),
  "margins(ordinal(grade ~ age + group), age, at = 40)" =
    by_weights(function(t) mean_at(ordered(t), t, "probs", age = 40))
)
cuts <- svyolr(factor(grade) ~ I(age / 50) + group, tree, control = list(reltol = 1e-16))
linearized <- list(
  "ordinal(grade ~ age + group)" = lapply(figures(cuts), function(x) x / c(50, 1, 1, 1, 1, 1))
)
found <- list(linearized = c(on_design(tree), linearized), jackknife = c(on_design(jackknife), replicated))
cat(jsonlite::toJSON(found, digits = I(11), auto_unbox = TRUE, pretty = TRUE), "\n", sep = "")
