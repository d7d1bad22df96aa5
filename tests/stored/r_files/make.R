# Writes the files in this folder: run `Rscript make.R` here. All the values are SIMULATED.
# FLCore is not needed: these classes have the names and slots of its own, so R stores them in the same way.
setClass("FLQuant", contains = "array", representation(units = "character"))
quants <- function(names) setNames(as.list(rep("FLQuant", length(names))), names)
setClass("FLComp", representation(name = "character", range = "numeric"))
setClass("FLStock", contains = "FLComp", slots = quants(
  c("catch", "stock.n", "harvest", "m", "mat", "stock.wt", "catch.wt", "m.spwn", "harvest.spwn")))
setClass("FLIndex", contains = "FLComp", slots = quants("index"))
setClass("FLIndexBiomass", contains = "FLComp", slots = quants("index"))
for (kind in c("FLStocks", "FLIndices")) setClass(kind, contains = "list", representation(names = "character"))

quant <- function(values, ages = 1:5, years = 2001:2012, iters = 1, seasons = "all", units = "NA") {
  labels <- list(age = ages, year = years, unit = "unique", season = seasons, area = "unique", iter = 1:iters)
  new("FLQuant", array(as.numeric(values), unname(lengths(labels)), labels), units = units)
}

# The stock at equilibrium that `steady_stock` in tests/test_assessed.py also makes. Iteration i is i times as large.
f <- 0.4 * c(0.2, 0.7, 1, 1, 0.8)
z <- 0.25 + f
numbers <- 1000 * exp(-c(0, cumsum(z[-5]))) / c(1, 1, 1, 1, 1 - exp(-z[5]))
catch <- sum(numbers * 1.1 * (1:5) * f / z * (1 - exp(-z)))
steady <- function(iters = 1, units = "f", seasons = "all") new("FLStock",
  catch = quant(catch * rep(1:iters, each = 12), "all", iters = iters),
  stock.n = quant(numbers * rep(1:iters, each = 60), iters = iters, seasons = seasons),
  harvest = quant(f, units = units), m = quant(0.25), mat = quant(c(0, 0.5, 1, 1, 1 + 4e-16)),
  stock.wt = quant(1:5), catch.wt = quant(1.1 * (1:5)), m.spwn = quant(0), harvest.spwn = quant(0))

stock <- steady()
saveRDS(stock, "stock.rds")
gaps <- stock
gaps@mat@.Data[2:3, 1:2, , , , ] <- NA
gaps@catch.wt@.Data[, 12, , , , ] <- NA
runs <- new("FLStocks", list(stock, steady(2)), names = c("base", "mcmc"))
rates <- steady(units = "hr")
seasonal <- steady(seasons = 1:2)
save(gaps, runs, rates, seasonal, file = "stocks.RData", compress = "xz")

# At 0.6 of the year, with q of 0.1, 0.4 and 0.2 at ages 1, 2 and 3+. Age 0 is missing throughout.
alive <- numbers * exp(-0.6 * z)
at_age <- outer(c(NA, 0.1 * alive[1], 0.4 * alive[2], 0.2 * sum(alive[3:5])), exp(0.2 * (-1)^(1:12)))
at_age[2, 3] <- NA
at_age[3, 4] <- -1
trawl <- new("FLIndex", name = "ignored", index = quant(at_age, 0:3),
  range = c(min = 0, max = 3, plusgroup = 3, startf = 0.5, endf = 0.7))
biomass <- function(values, years) new("FLIndexBiomass", name = "Acoustic", index = quant(values, "all", years),
  range = c(min = 2, max = 4, plusgroup = NA, startf = NA, endf = NA))
surveys <- new("FLIndices", list(trawl, biomass(11:16, 2001:2006), biomass(5, 2001:2013)),
  names = c("Trawl Q3.v2", "Old", "Flat"))
save(stock, surveys, file = "surveys.rda")

frame <- data.frame(year = 2001:2003, gear = factor(c("seine", NA, "filet maill\u00e9")), catch = c(1.5, NA, Inf),
  sets = c(1L, NA, 3L), kept = c(TRUE, NA, FALSE), day = as.Date("2001-02-03") + 0:2, row.names = c("a", "b", "c"))
by_year <- matrix(1:4, 2, dimnames = list(2001:2002, c("north", "south")))
pol <- list(
  hake = list(obsC = c(5, 6), timeC = c(2001, 2001.5), obsI = list(c(1, 2), 3),
    timeI = list(c(2001.25, 2002.25), 2002), stdevfacI = list(c(1, 2), 1), obsE = 9, timeE = 2001),
  tuna = list(catch = by_year, notes = "none"))
cpue <- quant(1:8, 1:2, 2001:2002, iters = 2)
acoustic <- biomass(c(7, NA), 2001:2002)
model <- function(x) x + 1
save(frame, by_year, pol, cpue, acoustic, model, file = "tables.RData", compress = "bzip2", version = 2)
saveRDS(by_year, "ascii.rds", ascii = TRUE)
