# An existing assessment from FLR is the operating model, and risk is measured as in ICES.
#
# The data are SIMULATED. To start from your own FLStock, run: mse init my-stock --from stock.RData
#   mse check study.yaml    draws the assessment and the fitted stock-recruit curve
#   mse run study.yaml      tunes the procedures that set the total allowable catch (TAC), and writes the report
version: 1
name: A flatfish (simulated data)
units: t
replicates: 1000
last_year: 2050

data:
  assessment: flstock.csv # or an .RData or .rds file; it must have one season and one area, but can have many iterations
  indices: survey.csv

operating_model:
  type: assessment
  recent_years: 3 # future weights, maturity, natural mortality and selectivity are the means of these last years
  recruitment: {type: beverton_holt} # or ricker or segmented; steepness, ssb0 and sd are fitted unless you give them
  indices:
    Survey: {selectivity: maturity, timing: 0.25, sd: 0.2, autocorrelation: fitted} # an index with no data also needs q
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
