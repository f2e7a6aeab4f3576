# Fit each case on standard input with arima, from both of its kinds of start, and keep the better.
cases <- jsonlite::fromJSON(file("stdin"), simplifyDataFrame = FALSE)

fit <- function(case, method) {
  y <- case$values
  order <- case$order
  seasonal <- case$seasonal
  mean <- order[2] + seasonal[2] == 0
  # arima's own differencing is approximate, so it is used only across gaps.
  if (!anyNA(y)) {
    if (order[2]) y <- diff(y, differences = order[2])
    if (seasonal[2]) y <- diff(y, lag = case$period, differences = seasonal[2])
    order[2] <- seasonal[2] <- 0
  }
  start <- Sys.time()
  found <- arima(y, order, list(order = seasonal, period = max(case$period, 1)),
    xreg = if (case$on_time) seq_along(y), include.mean = mean, method = method, kappa = 1e9,
    optim.control = list(maxit = 500))
  list(log_likelihood = found$loglik, coefficients = I(unname(coef(found))),
    seconds = as.numeric(Sys.time() - start, units = "secs"))
}

best <- function(case) {
  fits <- lapply(c("CSS-ML", "ML"), function(method) {
    tryCatch(suppressWarnings(fit(case, method)), error = function(e) NULL)
  })
  fits <- Filter(function(each) !is.null(each) && is.finite(each$log_likelihood), fits)
  if (!length(fits)) return(list())
  chosen <- fits[[which.max(sapply(fits, `[[`, "log_likelihood"))]]
  chosen$seconds <- min(sapply(fits, `[[`, "seconds"))
  chosen
}

cat(jsonlite::toJSON(lapply(cases, best), auto_unbox = TRUE, digits = NA))
