# The catch-and-cpue example on the real data of Atlantic bigeye, with the priors of JABBA's example.
version: 1
name: Atlantic bigeye tuna, from fit to tuned procedure
replicates: 500
last_year: 2038
data:
  catch: $FISHMSE_VALIDATION_DATA/data/iccat/bet/catch.csv
  indices: $FISHMSE_VALIDATION_DATA/data/iccat/bet/cpue.csv
estimators:
  assessment:
    type: surplus_production
    method: mcmc
    shape: fox
    fixed_sd: 0.1
    catch_sd: 0.1
    priors:
      K: &K {lognormal: {median: 1079485, sd: 0.8326}}
      r: &r {lognormal: {median: 0.2, sd: 0.5}}
  simple: {type: surplus_production, method: mode, shape: fox, process_sd: 0.08, fixed_sd: 0.11, added_variance: false, priors: {K: *K, r: *r}}
operating_model:
  type: production
  history: {type: posterior, estimator: assessment}
  indices: {JR2_late: {}}
management:
  agreed_tac: {2018: 65000}
  first_tac_year: 2019
  interval: 3
  limits: {max_change: 25%}
procedures:
  hockey_stick:
    estimator: simple
    rule: {type: hockey_stick, limit: 0.1, trigger: 0.4}
    tune: {parameter: multiplier}
statistics:
  above_bmsy: {of: ssb_over_ssbmsy, at_least: 1, years: 2029-2038}
  mean_catch: {of: catch, years: 2019-2038}
targets:
  p60: {statistic: above_bmsy, value: 0.6}
