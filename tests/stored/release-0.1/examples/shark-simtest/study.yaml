# Simulation test of priors for r in production models, on a blue shark (Geng et al. 2020).
#
# All data are SIMULATED: the catches and natural mortality are look-alikes, as the paper's are not public.
# This is a quick size, of a few minutes; the paper's is --set replicates=100.
#   mse simtest study.yaml
version: 1
name: Blue shark, simulation test
seed: 1
replicates: 3

data:
  catch: increasing.csv
  at_age: at_age.csv

operating_model:
  type: age_structured
  growth: {age1: 0.5, length1: 49.8, age2: 26, length2: 283.2, k: 0.129, shape: 1} # that shape is our choice
  weight: {a: 5.39e-6, b: 3.10}
  natural_mortality: M_female
  males:
    growth: {age1: 0.5, length1: 49.8, age2: 26, length2: 283.2, k: 0.131, shape: 1}
    weight: {a: 3.29e-6, b: 3.23}
    natural_mortality: M_male
  maturity: &ogive {length50: 145, length95: 166.33}
  recruitment: {steepness: 0.6, sd: 0}
  fleets:
    All: {selectivity: *ogive}
  indices:
    CPUE: {selectivity: *ogive, q: 1, sd: 0.1}
  history: {type: given, ssb0: 230000} # our choice, to suit the catches

priors:
  leslie:
    type: leslie
    life_history: {max_age: 26, first_breeding_age: 6, litter_size: 38}
    natural_mortality: M_female
    steepness: 0.6
    census: printed
    draws: 100

simtest:
  quantities: [msy, depletion]
  point: mean
  worst_rhat: 1.1
  linear_model: estimator * steepness * catches + catch_cv * cpue_cv
  factors:
    catches:
      declining: {data.catch: declining.csv}
      stable: {data.catch: stable.csv}
      increasing: {data.catch: increasing.csv} # a one-way trip
    steepness:
      0.4: {operating_model.recruitment.steepness: 0.4, priors.leslie.steepness: 0.4}
      0.6: {operating_model.recruitment.steepness: 0.6, priors.leslie.steepness: 0.6}
      0.79: {operating_model.recruitment.steepness: 0.79, priors.leslie.steepness: 0.79}
    catch_cv: # as log-scale sds
      0.1: {operating_model.catch_observation.sd: 0.1}
      0.5: {operating_model.catch_observation.sd: 0.472}
      1: {operating_model.catch_observation.sd: 0.833}
    cpue_cv:
      0.1: {operating_model.indices.CPUE.sd: 0.1}
      0.4: {operating_model.indices.CPUE.sd: 0.385}
      0.7: {operating_model.indices.CPUE.sd: 0.631}

estimators: # four priors for r, in Schaefer's model (LPM) and in Pella-Tomlinson's (PTPM)
  DEM_LPM: &model
    type: surplus_production
    method: mcmc
    mcmc: {chains: 2, warmup: 200, draws: 250, thin: 1}
    process_error: false
    priors: &lpm {r: {from: leslie, variant: DEM}, K: {log_uniform: {range: [1, 50]}}, relative_to_largest_catches: 1}
  DEML_LPM: {<<: *model, priors: {<<: *lpm, r: {from: leslie, variant: DEML}}}
  DEMH_LPM: {<<: *model, priors: {<<: *lpm, r: {from: leslie, variant: DEMH}}}
  NON_LPM: {<<: *model, priors: {<<: *lpm, r: {from: leslie, variant: NON}}}
  DEM_PTPM:
    <<: *model
    priors: &ptpm {<<: *lpm, shape: {uniform: {range: [1, 2]}}, r: {from: leslie, variant: DEM, invariant: none}}
  DEML_PTPM: {<<: *model, priors: {<<: *ptpm, r: {from: leslie, variant: DEML, invariant: none}}}
  DEMH_PTPM: {<<: *model, priors: {<<: *ptpm, r: {from: leslie, variant: DEMH, invariant: none}}}
  NON_PTPM: {<<: *model, priors: {<<: *ptpm, r: {from: leslie, variant: NON, invariant: none}}}
