# Prints the package's version and the replicate-years per CPU second of the projection alone.
#   Rscript loop.R MSEtool | SAMtool
package <- commandArgs(TRUE)[1]
suppressMessages(library(package, character.only = TRUE))

index_slope <- function(x, Data, reps = 1, ...) {
  recent <- tail(Data@Ind[x, ], 5)
  slope <- cov(log(recent), 1:5) / var(1:5)
  new("Rec", TAC = Data@MPrec[x] * max(1 + ifelse(slope > 0, 1, 2) * slope, 0.01))
}
class(index_slope) <- "MP"

om <- MSEtool::testOM
om@maxage <- 29
om@nyears <- 50
om@proyears <- 30
om@interval <- 3
om@nsim <- 48
history <- Simulate(om, silent = TRUE)
spent <- system.time(Project(history, MPs = if (package == "SAMtool") "SP_4010" else "index_slope", silent = TRUE))
cat("\n", format(packageVersion(package)), om@nsim * om@proyears / sum(spent[1:2]))
