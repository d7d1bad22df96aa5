# From two files, catch and CPUE, to a fitted production model and tuned procedures.
#
# The data are SIMULATED. To use your own, replace the two files, the index's name, the priors and the years.
#   mse fit study.yaml      fits the models and draws their diagnostics: look at these first
#   mse run study.yaml      makes the assessment's posterior the operating model, and tunes the procedures
version: 1
name: A tropical tuna (simulated data)
units: t
seed: 1
replicates: 500
last_year: 2045

data:
  catch: catch.csv
  indices: cpue.csv

estimators:
  assessment:
    type: surplus_production
    method: mcmc
    shape: fox
    fixed_sd: 0.1 # the least observation error; more is estimated
    priors:
      K: {lognormal: {range: [200000, 3000000]}} # the central 95%
      r: {lognormal: {median: 0.25, sd: 0.5}}
  simple: # quick enough to refit at every decision of every replicate
    type: surplus_production
    method: mode
    shape: fox
    process_error: false
    priors:
      r: {lognormal: {median: 0.25, sd: 0.5}}
  iotc: # the model in the Indian Ocean Tuna Commission's procedure for bigeye
    type: surplus_production
    method: laplace
    shape: 0.84
    fixed_sd: 0.15
    added_variance: false
    initial_sd: 0.05
    priors:
      relative_to_largest_catches: 5 # so K and msy are in multiples of the mean of the five largest catches
      msy: {lognormal: {median: 0.8, sd: 0.25}}
      K: {plateau: {range: [4, 32]}}
      process_sd: {lognormal: {median: 0.15, sd: 0.2}}
  truth: {type: perfect} # shows what is lost by having to estimate

operating_model:
  type: production
  history: {type: posterior, estimator: assessment} # each replicate is one draw
  indices:
    Longline: {} # it goes on, with each draw's own q and sd
  implementation: {sd: 0.05}

robustness:
  less_productive: {process.productivity_multiplier: 0.8}
  catchability_creep: {indices.Longline.q_creep: 0.01}

management:
  agreed_tac: {2025: 50000}
  first_tac_year: 2026
  interval: 3
  limits: {max_change: 15%}

procedures:
  hockey_stick:
    estimator: simple
    rule: {type: hockey_stick, limit: 0.1, trigger: 0.4} # of B/K; above the trigger it fishes at multiplier × Fmsy
    tune: {parameter: multiplier}
  IOTC:
    estimator: iotc
    rule:
      type: hockey_stick
      limit: 0.1
      trigger: 0.4
      percentile: 40
      percentile_of: biomass
      rate: msy_over_k
      multiplier: 3.718027 # as adopted for bigeye; here it is only where tuning starts
    tune: {parameter: multiplier}
  perfect_knowledge:
    estimator: truth
    rule: {type: hockey_stick, limit: 0.1, trigger: 0.4}
    tune: {parameter: multiplier}
  constant:
    rule: {type: constant_catch, tac: 50000}
    tune: {parameter: tac}

statistics:
  above_bmsy: {of: ssb_over_ssbmsy, at_least: 1, years: 2036-2045}
  ever_below_limit: {of: ssb_over_ssbmsy, below: 0.4, years: 2026-2045, over_years: any}
  mean_catch: {of: catch, years: 2026-2045, over_replicates: median}

targets:
  p60: {statistic: above_bmsy, value: 0.6}
