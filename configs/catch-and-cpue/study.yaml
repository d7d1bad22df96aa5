# A production model is fitted to catch and catch per unit effort (CPUE), and procedures are tuned on it.
#
# The data are SIMULATED. To use your own, replace the two files, the index's name, the priors and the years.
#   mse fit study.yaml      fits the models and draws their diagnostics, which you should look at first
#   mse run study.yaml      uses the assessment's posterior as the operating model, and tunes the procedures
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
    fixed_sd: 0.1 # the minimum observation error; any further error is estimated
    priors:
      K: {lognormal: {range: [200000, 3000000]}} # this range holds the central 95% of the prior
      r: {lognormal: {median: 0.25, sd: 0.5}}
  simple: # this model is fast enough to be fitted at every decision of every replicate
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
      relative_to_largest_catches: 5 # K and msy below are multiples of the mean of the five largest catches
      msy: {lognormal: {median: 0.8, sd: 0.25}}
      K: {plateau: {range: [4, 32]}}
      process_sd: {lognormal: {median: 0.15, sd: 0.2}}
  truth: {type: perfect} # knows the true stock, and so shows what estimation error costs

operating_model:
  type: production
  history: {type: posterior, estimator: assessment} # each replicate is one draw from the posterior
  indices:
    Longline: {autocorrelation: fitted} # the index continues from its last residual, with the q and sd of each draw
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
    rule: {type: hockey_stick, limit: 0.1, trigger: 0.4} # levels of B/K; above the trigger, F is multiplier × FMSY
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
      multiplier: 3.718027 # the value adopted for bigeye; here it is only the starting value for tuning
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
