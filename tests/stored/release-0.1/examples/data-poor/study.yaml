# A stock with no usable index: life history, a catch series, and a range for its depletion.
#
# The data are SIMULATED. The results can be no better than the range below.
#   mse run study.yaml
version: 1
name: A reef fish (simulated data)
units: t
replicates: 1000
last_year: 2055

data:
  catch: catch.csv # from when fishing began

operating_model:
  type: age_structured
  ages: 0-25
  growth: {linf: 80, k: 0.2, t0: -0.5}
  weight: {a: 1.5e-5, b: 3}
  maturity: {length50: 42, length95: 50}
  natural_mortality: 0.2
  recruitment: {steepness: 0.75, sd: 0.4, autocorrelation: 0.3}
  fleets:
    Total: {selectivity: &gear {length50: 38, length95: 46}}
  indices: # would a new survey pay? This one starts in 2025
    Survey: {selectivity: *gear, q: 1, sd: 0.3, years: 2025-2055}
  history: {type: depletion, range: [0.15, 0.45]} # SSB/SSB0 in the last year of catch

reference_set:
  natural_mortality: {values: [0.15, 0.2, 0.25]}
  recruitment.steepness: {values: [0.65, 0.85]}

management:
  agreed_tac: {2025: 450, 2026: 450, 2027: 450, 2028: 450}
  first_tac_year: 2029
  interval: 2
  limits: {max_change: 20%}

procedures:
  Constant catch:
    rule: {type: constant_catch, tac: 400}
    tune: {parameter: tac}
  Harvest rate:
    rule: {type: index_rate, index: Survey, reference_years: 2025-2027, rate: 0.8}
    tune: {parameter: rate}

statistics:
  above_msy_level: {of: ssb_over_ssbmsy, at_least: 1, years: 2046-2055}
statistic_sets:
  iccat: {}

targets:
  p70: {statistic: above_msy_level, value: 0.7}
