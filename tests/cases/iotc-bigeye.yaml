# IOTC's procedure for Indian Ocean bigeye, on its example data. The operating model only lets it be run.
version: 1
name: Indian Ocean bigeye, the adopted procedure
replicates: 100
last_year: 2040
data:
  catch: {file: $FISHMSE_VALIDATION_DATA/data/iotc_bigeye/mp_example_data.csv, columns: [Catch]}
  indices: {file: $FISHMSE_VALIDATION_DATA/data/iotc_bigeye/mp_example_data.csv, columns: [CPUE]}
estimators:
  iotc: &iotc
    type: surplus_production
    method: laplace
    shape: 0.84
    fixed_sd: 0.15
    added_variance: false
    initial_sd: 0.05
    priors:
      relative_to_largest_catches: 5
      msy: {lognormal: {median: 0.8, sd: 0.25}}
      K: {plateau: {range: [4, 32]}}
      process_sd: {lognormal: {median: 0.15, sd: 0.2}}
  posterior: {<<: *iotc, method: mcmc}
operating_model:
  type: production
  history: {type: posterior, estimator: posterior}
  indices: {CPUE: {}}
management:
  agreed_tac: {2022: 94803}
  first_tac_year: 2023
  interval: 3
  limits: {max_change: 15%}
procedures:
  IOTC:
    estimator: iotc
    rule:
      {type: hockey_stick, limit: 0.1, trigger: 0.4, percentile: 40, percentile_of: biomass, rate: msy_over_k, multiplier: 3.718027}
