# Prints JABBA's version and CPU seconds for a default run, and writes its draws of K, r and the process variance.
#   Rscript jabba.R CATCH.csv CPUE.csv
suppressMessages(library(JABBA))
files <- commandArgs(TRUE)
input <- build_jabba(
  catch = read.csv(files[1]), cpue = read.csv(files[2]), model.type = "Fox", r.prior = c(0.2, 0.5),
  K.prior = c(1079485, 1), psi.prior = c(1, 0.2), fixed.obsE = 0.1, igamma = c(0.001, 0.001), verbose = FALSE
)
# What JABBA returns is shuffled, which would hide all autocorrelation. So take the chains from R2jags.
keep <- quote(assign("chains", returnValue()$BUGSoutput$sims.array, globalenv()))
invisible(trace("jags", exit = keep, print = FALSE, where = asNamespace("R2jags")))
spent <- system.time(fit_jabba(input, do.ppc = FALSE, save.trj = FALSE, verbose = FALSE))
write.table(matrix(chains[, , c("K", "r", "sigma2")], ncol = 3), "draws.txt", row.names = FALSE, col.names = FALSE)
cat("\n", format(packageVersion("JABBA")), sum(spent[1:2]))
