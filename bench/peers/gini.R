# A Gini coefficient with R's survey. Argument: FILE.csv. Prints its standard error as a JSON list.
# survey has no Gini of its own, so this linearizes it and takes the variance of that total.
suppressMessages(library(survey))
people <- read.csv(commandArgs(TRUE)[1])
design <- svydesign(~area + household, strata = ~stratum, fpc = ~n_areas + n_households, data = people)

income <- abs(people$y5 * people$y4)
sorted <- order(income)
y <- income[sorted]
w <- weights(design)[sorted]
size <- sum(w)
total <- sum(w * y)
gini <- sum(w * y * (2 * cumsum(w) - w)) / (size * total) - 1
gaps <- y * (2 * cumsum(w) - size) - 2 * cumsum(w * y) + total
influence <- numeric(length(y))
influence[sorted] <- (gaps - gini * (total + size * y)) / (size * total)
cat("[", sprintf("%.17g", SE(svytotal(influence, design))), "]\n")
