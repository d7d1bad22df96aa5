# Southwest Pacific striped marlin: the model with a depletion prior of Ducharme-Barth 2025, with the priors of its Table 2.
version: 1
name: Southwest Pacific striped marlin, depletion prior
units: fish
data:
  catch: $FISHMSE_VALIDATION_DATA/data/striped_marlin/catch.csv
  indices: {file: $FISHMSE_VALIDATION_DATA/data/striped_marlin/cpue.csv, columns: [cpue]}
  index_se: {file: $FISHMSE_VALIDATION_DATA/data/striped_marlin/cpue.csv, columns: [se_log]}
estimators:
  marlin:
    type: surplus_production
    method: mcmc
    mcmc: {target_acceptance: 0.95} # the tail at high r is stiff
    production: fletcher_schaefer
    catch: fitted_f
    catch_sd: 0.2
    added_form: scaled_se
    mean_unbiased: [process, index, catch]
    priors:
      K: {lognormal: {median: 1049036, sd: 0.46}}
      r: {lognormal: {median: 0.5099, sd: 0.46}}
      shape: {lognormal: {median: 2, sd: 0.1}}
      process_sd: {lognormal: {median: 0.0533, sd: 0.27}}
      added_sd: {half_normal: {sd: 0.2}}
      f_sd: {half_normal: {sd: 0.025}}
      q: best
      depletion: {1988: {lognormal: {median: 0.6374, sd: 0.2}}}
