# The prior for Rmax of Ducharme-Barth 2025: the life history of its Table 1, pushed through the catch.
version: 1
name: Southwest Pacific striped marlin, Rmax
data:
  catch: $FISHMSE_VALIDATION_DATA/data/striped_marlin/catch.csv
priors:
  rmax:
    type: euler_lotka
    draws: 500000
    life_history:
      length1: {lognormal: {median: 60, sd: 0.2}}
      length2: {lognormal: {median: 210, sd: 0.2}}
      k: {beta: {a: 6.5, b: 3.5}}
      length_cv: {uniform: {range: [0.05, 0.25]}}
      max_age: {lognormal: {mean: 15, cv: 0.2}}
      natural_mortality: {lognormal: {mean: 0.36, cv: 0.44}}
      maturity_intercept: {normal: {mean: -20, cv: 0.2}}
      length_at_maturity: {lognormal: {median: 184, sd: 0.2}}
      weight_coefficient: {lognormal: {median: 5.4e-7, sd: 0.05}}
      weight_exponent: {normal: {mean: 3.58, cv: 0.05}}
      steepness: {beta: {a: 3, b: 1.5, range: [0.2, 1]}}
      correlations:
        - {between: [max_age, natural_mortality], value: -0.3}
        - {between: [weight_coefficient, weight_exponent], value: -0.5}
    pushforward:
      K: {lognormal: {median: 1049036, sd: 0.46}}
      shape: {lognormal: {median: 2, sd: 0.1}}
    filters:
      - {of: weight, length: 300, above: 150, below: 350}
      - {of: r, below: 1}
      - {of: depletion, above: 0.02}
      - {of: trend, years: 2010-2022, above: -0.05, below: 0.1}
