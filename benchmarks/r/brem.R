# Prints TMB's version, its fits per CPU second with taping included, and the first fit's mean ln R.
#   Rscript brem.R, in a folder with brem.cpp, adult.txt and recruit.txt
library(TMB)
compile("brem.cpp", flags = "-O2")
dyn.load(dynlib("brem"))
adult <- as.matrix(read.table("adult.txt"))
recruit <- as.matrix(read.table("recruit.txt"))
years <- ncol(adult)

fit <- function(i) {
  start <- list(x = rep(mean(recruit[i, ]), years), z = rep(-0.5, years))
  model <- MakeADFun(list(adult = adult[i, ], recruit = recruit[i, ]), start, DLL = "brem", silent = TRUE)
  nlminb(model$par, model$fn, model$gr)$par
}
first <- fit(1)
spent <- system.time(for (i in seq_len(nrow(adult))) fit(i))
cat("\n", format(packageVersion("TMB")), nrow(adult) / sum(spent[1:2]), mean(first[1:years]))
