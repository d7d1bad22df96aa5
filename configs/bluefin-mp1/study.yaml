# Three forms of the management procedure MP1, tuned to rebuild a stock like southern bluefin tuna.
#
# The data are SIMULATED. They resemble those of bluefin, but say nothing about the real stock.
#   mse check study.yaml    shows the data, and when each total allowable catch (TAC) is decided
#   mse run study.yaml      conditions the operating model, tunes the procedures and writes the report
version: 1
name: A stock like bluefin (simulated data), MP1
units: t
seed: 1
replicates: 1000
last_year: 2050

data: # paths are relative to this file
  catch: catch.csv # has one column for each fleet; its years are the history of the stock
  indices: indices.csv # has one column for each index, such as catch per unit effort (CPUE); gaps are empty
  at_age: at_age.csv

operating_model:
  type: age_structured
  # A value at age can be a column of at_age.csv, a number, a list or a curve.
  weight: weight
  maturity: {age50: 10, age95: 13}
  natural_mortality: M_mid
  recruitment: {type: beverton_holt, steepness: 0.7, sd: 0.6, autocorrelation: 0.4}
  fleets:
    Longline:
      selectivity: # each curve applies from its year until the next curve
        1961: {peak: 10, left_sd: 3.5, right_sd: 7}
        1995: {peak: 8, left_sd: 3, right_sd: 7}
    Surface: {selectivity: {peak: 3, left_sd: 0.8, right_sd: 1.2}}
  allocation: {years: 2018-2020} # the fleets share the TAC as they shared the catch of these years
  indices:
    CPUE: {selectivity: {from_age: 4, to_age: 18}, measures: numbers, sd: 0.2, autocorrelation: fitted}
    Aerial: {selectivity: Aerial, measures: biomass, sd: 0.25, autocorrelation: fitted}
  implementation: {sd: 0.03}
  history:
    type: fitted # each replicate is one draw from the posterior, given the catch and indices
    # Catch and indices say little about depletion. Take this prior from an assessment that also has age or tag data.
    depletion_prior: {2020: {lognormal: {median: 0.09, sd: 0.2}}}

reference_set: # the nine combinations of these values share the replicates in proportion to their weights
  recruitment.steepness: {values: [0.6, 0.7, 0.8], weights: [1, 2, 1]}
  natural_mortality: {values: [M_low, M_mid, M_high], weights: [1, 2, 1]}

robustness: # each scenario repeats the whole reference set with a change; tuning does not use these scenarios
  low_recruitment: {recruitment.multiplier: {2022: 0.5, 2027: 1}}
  catchability_creep: {indices.CPUE.q_creep: 0.01}
  overcatch: {fleets.Surface.catch_multiplier: 1.2}

management:
  agreed_tac: {2021: 10000}
  first_tac_year: 2022
  interval: 3
  lag: 1 # the TAC for 2022 is decided in 2020
  data_lag: {CPUE: 1, Aerial: 0} # that decision uses CPUE up to 2019 and the aerial survey up to 2020
  limits: {min_change: 100, max_change: 7500} # in tonnes; you can also give a percentage, such as 20%

estimators:
  brem:
    type: brem # the biomass random effects model
    method: mode
    first_year: 2001
    adult_index: {name: CPUE, q: 1, cv: 0.2}
    recruit_indices:
      - {name: Aerial, q: from_operating_model, cv: 0.15} # q can be a number; its ratio to the adult q matters
    recruitment_sd: from_operating_model
    growth_sd: 0.246
  production: # a Fox model of catch and CPUE, for comparison
    type: surplus_production
    method: mode # this method needs a fixed process_sd; the methods laplace and mcmc can estimate it
    shape: fox
    indices: [CPUE]
    process_sd: 0.1
    fixed_sd: 0.2
    added_variance: false
    priors:
      K: {lognormal: {range: [300000, 3000000]}}
      r: {lognormal: {median: 0.12, sd: 0.4}}

procedures:
  MP1:
    estimator: brem
    rule: {type: mp1, delta: 20000, target_biomass: 1.2, memory: 0.75} # more memory smooths the TAC; the paper has 0.5
    tune: {parameter: delta} # delta is tuned to each target below, starting from the value above
  MP1_old:
    estimator: brem
    rule: {type: mp1, delta: 20000, target_biomass: 1.2, memory: 0.75, lookback: 2}
    tune: {parameter: delta}
  MP1_production:
    estimator: production
    rule: {type: mp1, delta: 20000, target_biomass: 1, memory: 0.75} # with a production model, this target is B/BMSY
    tune: {parameter: delta}
  current_catch:
    rule: {type: constant_catch, tac: 10000}

statistics:
  rebuilt_2045: {of: ssb_over_ssb0, at_least: 0.2, years: 2045}
  rebuilt_2050: {of: ssb_over_ssb0, at_least: 0.2, years: 2050}
  ever_below_10: {of: ssb_over_ssb0, below: 0.1, years: 2032-2050, over_years: any}
  mean_catch: {of: catch, years: 2022-2045, over_years: mean, over_replicates: median}

targets:
  by_2045: {statistic: rebuilt_2045, value: 0.7}
  by_2050: {statistic: rebuilt_2050, value: 0.7}
  # A target can also have several conditions. The results then say which of them binds:
  # both: {conditions: {rebuilt_2045: {at_least: 0.7}, ever_below_10: {at_most: 0.05}}}
