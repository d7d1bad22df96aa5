# North Atlantic swordfish, JABBA-Select's two-sex example, from its five files as they are.
version: 1
name: North Atlantic swordfish, JABBA-Select
data:
  catch: $FISHMSE_VALIDATION_DATA/data/jabba_select/SWOss3/catchSWOss3.csv
  indices: $FISHMSE_VALIDATION_DATA/data/jabba_select/SWOss3/cpueSWOss3.csv
  index_se: $FISHMSE_VALIDATION_DATA/data/jabba_select/SWOss3/seSWOss3.csv
estimators:
  select:
    type: jabba_select
    method: mcmc
    select_file: $FISHMSE_VALIDATION_DATA/data/jabba_select/SWOss3/selectSWOss3.csv
    selex_file: $FISHMSE_VALIDATION_DATA/data/jabba_select/SWOss3/selexSWOss3.csv
    life_history:
      max_age: 25
      growth: {linf: 290.149, k: 0.14373, t0: -1.16325}
      male_growth: {linf: 214.220, k: 0.26601, t0: -0.60047}
      length_weight: {a: 0.00012887, b: 2.58627}
      maturity: {length50: 173.543, length95: 182.220}
      natural_mortality: {gamma: {mean: 0.2, cv: 0.2}}
      steepness: {beta: {mean: 0.8, cv: 0.1}}
    fixed_sd: 0.3
    added_variance: false
    priors:
      K: {lognormal: {mean: 200000, cv: 2}}
      initial_depletion: {lognormal: {mean: 1, cv: 0.05}}
      q: uniform
