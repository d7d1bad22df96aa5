# From life history and lengths to priors for r and shape, and then to fits that use them.
#
# The data are SIMULATED, and the life history is made up, to resemble a billfish.
#   mse prior study.yaml    builds and draws the priors
#   mse fit study.yaml      fits the models that name them
version: 1
name: A billfish (simulated data)
seed: 1

data:
  catch: catch.csv
  indices: cpue.csv

priors:
  lengths: {type: lbb, lengths: lengths.csv, pile_up: true} # gives the selectivity for the next prior
  equilibrium:
    type: equilibrium_model
    life_history: # or fishlife: {...}, with traits exported from FishLife
      linf: 300
      k: {lognormal: {median: 0.25, sd: 0.15}}
      natural_mortality: {lognormal: {median: 0.35, sd: 0.2}}
      max_age: {lognormal: {median: 14, sd: 0.15}}
      age_at_maturity: {lognormal: {range: [2, 4]}}
      correlations:
        - {between: [k, natural_mortality], value: 0.6}
        - {between: [max_age, natural_mortality], value: -0.5}
    selectivity: {from: lengths}
    steepness: [0.5, 0.7, 0.9] # a prior for each
  rmax:
    type: euler_lotka
    life_history:
      length1: 65 # at age 0
      length2: {lognormal: {median: 280, sd: 0.05}} # at age 10
      k: {lognormal: {median: 0.25, sd: 0.15}}
      length_cv: 0.1
      natural_mortality: {lognormal: {median: 0.35, sd: 0.2}}
      max_age: 14
      length_at_maturity: {lognormal: {median: 190, sd: 0.1}}
      steepness: {beta: {a: 3, b: 2, range: [0.2, 1]}}
    pushforward: # drives each draw through the real catch
      K: {lognormal: {range: [10000, 100000]}}
    filters:
      - {of: r, below: 1.5}
      - {of: depletion, above: 0.05, below: 0.8}

estimators:
  pella_tomlinson:
    type: surplus_production
    method: mcmc
    fixed_sd: 0.1
    priors:
      K: {lognormal: {range: [10000, 100000]}}
      r: {from: equilibrium, steepness: 0.7}
      shape: {from: equilibrium} # r and shape go together, with their correlation
  fox:
    type: surplus_production
    method: laplace
    shape: fox
    fixed_sd: 0.1
    priors:
      r: {from: equilibrium, steepness: 0.7, invariant: msy} # another shape, so say what to hold equal
  fletcher_schaefer:
    type: surplus_production
    method: laplace
    production: fletcher_schaefer # whose r is the growth rate at low density, as Rmax is
    shape: fox
    fixed_sd: 0.1
    priors:
      r: {from: rmax}
