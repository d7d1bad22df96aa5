# An existing assessment, exported from FLR, as the operating model; with ICES risks.
#
# The data are SIMULATED. To export your own in R: write.csv(as.data.frame(stock), "flstock.csv")
#   mse check study.yaml    draws the assessment and the fitted stock-recruit curve
#   mse run study.yaml
version: 1
name: A flatfish (simulated data)
units: t
replicates: 1000
last_year: 2050

data:
  assessment: flstock.csv # one iteration or many; one season and one area
  indices: survey.csv

operating_model:
  type: assessment
  recent_years: 3 # weights, maturity, M and selectivity are the means of these
  recruitment: {type: beverton_holt} # give steepness, ssb0, sd or autocorrelation to fix it; the rest is fitted
  indices:
    Survey: {selectivity: maturity, timing: 0.25, sd: 0.2} # with no real values, give it a q
  implementation: {sd: 0.05}

robustness:
  poor recruitment: {recruitment.multiplier: 0.75}

management:
  agreed_tac: {2025: 50000}
  first_tac_year: 2026
  limits: {max_change: 25%}

procedures:
  Harvest rate:
    rule: {type: index_rate, index: Survey, reference_years: 2020-2024, rate: 1, window: 2}
    tune: {parameter: rate}
  Slope and target:
    rule: {type: index_slope_target, index: Survey, reference_years: 2020-2024, target: 1, gain: 0.1}
    tune: {parameter: target}

statistic_sets:
  ices: {blim: 60000}

targets:
  precautionary: {statistic: ices_long_risk3, value: 0.05}
