# Eight candidate procedures compared, one of them written in Python, with the pack for a commission.
#
# The data are SIMULATED, and say nothing of any real stock.
#   mse run study.yaml                              tunes and compares them, and writes the pack
#   mse advise study.yaml --results study-results   gives the next TAC of each
version: 1
name: Candidates for a tropical tuna (simulated data)
units: t
replicates: 1000
last_year: 2045

data:
  catch: catch.csv
  indices: cpue.csv

estimators:
  assessment:
    type: surplus_production
    method: mcmc
    shape: fox
    fixed_sd: 0.1
    priors:
      K: {lognormal: {range: [200000, 3000000]}}
      r: {lognormal: {median: 0.25, sd: 0.5}}
  simple:
    type: surplus_production
    shape: fox
    process_error: false
    priors:
      r: {lognormal: {median: 0.25, sd: 0.5}}

operating_model:
  type: production
  history: {type: posterior, estimator: assessment}
  indices:
    Longline: {}
  implementation: {sd: 0.05}

robustness:
  less productive: {process.productivity_multiplier: 0.8}
  catchability creep: {indices.Longline.q_creep: 0.01}

management:
  agreed_tac: {2025: 50000}
  first_tac_year: 2026
  interval: 3
  limits: {max_change: 20%}

procedures:
  Index slope:
    rule: {type: index_slope, index: Longline, gain_up: 1, gain_down: 2}
    tune: {parameter: multiplier}
  Slope and target:
    rule: {type: index_slope_target, index: Longline, reference_years: 2019-2023, target: 1.2, gain: 0.5}
    tune: {parameter: target}
    frontier: # each combination is retuned
      gain: {range: [0.1, 0.7], steps: 4}
      gain_down: [0, 2, 4]
  Harvest rate:
    rule: {type: index_rate, index: Longline, reference_years: 2019-2023, rate: 0.9}
    tune: {parameter: rate}
  Hockey stick:
    estimator: simple
    rule: {type: hockey_stick, limit: 0.1, trigger: 0.4}
    limits: # deeper cuts, and no rises, while the stock is thought to be low
      max_change: 20%
      when: [{of: b_over_bmsy, below: 0.7, max_change: {up: 0%, down: 40%}}]
    tune: {parameter: multiplier}
  Blend:
    rule: {type: average, of: {Slope and target@green: 1, Hockey stick@green: 1}}
    tune: {parameter: multiplier}
  Our own:
    rule: {type: python, function: rules.py:follow_index, parameters: {gain: 0.5, drift: 1}}
    tune: {parameter: drift}
  Constant catch:
    rule: {type: constant_catch, tac: 50000}
    tune: {parameter: tac}
  No fishing:
    rule: {type: no_fishing}

statistics:
  healthy: {of: kobe_green, years: 2036-2045}
  limit_risk: {of: ssb_over_ssbmsy, below: 0.4, years: 2026-2045, over_years: any}
statistic_sets:
  iotc: {} # also ccsbt, iccat and ices

targets:
  green: {statistic: healthy, value: 0.6}

comparison:
  constraints:
    limit_risk: {at_most: 0.05}
