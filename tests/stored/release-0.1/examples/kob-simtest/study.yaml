# Simulation test of JABBA-Select and three other estimators on silver kob (Winker et al. 2020).
#
# All data are SIMULATED. This is a quick size; the paper's is --set replicates=100.
#   mse simtest study.yaml
version: 1
name: Silver kob, simulation test
seed: 1
replicates: 10

operating_model:
  <<: &biology
    ages: 0-20
    plus_group: false
    growth: &growth {linf: 1372, k: 0.115, t0: -0.815} # mm
    weight: &weight {a: 0.000006, b: 3.07}
    maturity: &maturity {age50: 2.5, age95: 2.6}
    natural_mortality: 0.18
    fleets: # the minimum size rises after year 25
      early: {selectivity: &early {length50: 300, length95: 344}}
      late: {selectivity: &late {length50: 500, length95: 574}}
  type: age_structured
  recruitment: {steepness: 0.8, sd: 0.5}
  allocation: {shares: {late: 1}} # so the true MSY is that of the later selectivity
  indices:
    early: {selectivity: *early, years: 1-25, q: 0.05, sd: 0.2}
    late: {selectivity: *late, years: 26-40, q: 0.05, sd: 0.2}
  history: {type: given, ssb0: 30000}

simtest:
  fishing: {type: effort, years: 1-40, fleet: {1: early, 26: late}, first_f: 0.01, rate: 0.14, equilibrium: 0.17, sd: 0.15}
  factors:
    model: # each level replaces keys of this study; the estimators keep their assumptions
      correct: {}
      high M, low h: {operating_model.natural_mortality: 0.23, operating_model.recruitment.steepness: 0.65}
      dome: # the paper does not print its dome; this one is our choice
        operating_model.fleets.early.selectivity: &early_dome {<<: *early, dome_start: 700, dome_cv: 0.3, dome_floor: 0.1}
        operating_model.fleets.late.selectivity: &late_dome {<<: *late, dome_start: 700, dome_cv: 0.3, dome_floor: 0.1}
        operating_model.indices.early.selectivity: *early_dome
        operating_model.indices.late.selectivity: *late_dome
      one-way trip: # also our choice: F rises steadily, and the median stock ends near 0.15 of SB0
        simtest.fishing: {type: f, years: 1-40, fleet: {1: early, 26: late}, f: {1: 0.01, 40: 0.41}, sd: 0.15}

estimators:
  Select: &select
    type: jabba_select
    method: mcmc
    mcmc: {chains: 2, warmup: 400, draws: 500, thin: 2}
    life_history:
      max_age: 20
      plus_group: false
      growth: *growth
      length_weight: *weight
      maturity: *maturity
      natural_mortality: {gamma: {mean: 0.18, cv: 0.25}}
      steepness: {beta: {mean: 0.8, cv: 0.1}}
    selectivities: {early: *early, late: *late}
    fleets: {early: early, late: late}
    series:
      early: {selectivity: early, q_group: 1}
      late: {selectivity: late, q_group: 1}
    fixed_sd: 0.1
    variance_groups: [1, 1]
    priors:
      K: &K {lognormal: {mean: 35000, cv: 2}}
      initial_depletion: {lognormal: {mean: 1, cv: 0.3}}
      process_variance: {inverse_gamma: {shape: 0.001, scale: 0.001}}
      q: uniform
  Pella-Tomlinson:
    <<: *select
    pella_tomlinson: true
    series: # a new q stands in for the change in selectivity
      early: {selectivity: early}
      late: {selectivity: late}
  ASPM deterministic: &aspm
    <<: *biology
    type: aspm
    recruitment: {steepness: 0.8, sd: 0}
    m_cv: 0.25
    indices:
      cpue: {columns: [early, late], selectivity: {1: *early, 26: *late}}
    fixed_sd: 0.1
    priors: {K: *K}
  ASPM stochastic:
    <<: *aspm
    recruitment: {steepness: 0.8, sd: 0.5}
