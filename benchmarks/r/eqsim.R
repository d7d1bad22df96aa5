# Prints the version of ICES's msy package, its CPU seconds for North Sea saithe, and then FMSY, Fp05 and Fp50.
suppressMessages({
  library(FLCore)
  library(msy)
})
set.seed(1)
spent <- system.time({
  curves <- eqsr_fit(icesStocks$saiNS, nsamp = 1000, models = c("Ricker", "Segreg"))
  long_run <- eqsim_run(
    curves, bio.years = c(2004, 2013), sel.years = c(2004, 2013), Fcv = 0.24, Fphi = 0.42, Blim = 106000,
    Bpa = 200000, Fscan = seq(0, 1.2, length.out = 40), verbose = FALSE
  )
})
points <- long_run$Refs["catF", c("medianMSY", "F05", "F50")]
cat("\n", format(packageVersion("msy")), sum(spent[1:2]), points)
