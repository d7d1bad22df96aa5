# The ICES way of working: Lowestoft files and SAM's tables, EqSim's reference points, and the MSY advice rule.
#
# The data are SIMULATED. To start from your own files, run: mse init my-stock --from FOLDER
#   mse equilibrium study.yaml    finds FMSY, its range and Fp05
#   mse run study.yaml            tests the procedures that set the total allowable catch (TAC), and writes the report
#   mse advise study.yaml --results study-results    gives next year's TAC, with a table of catch options
version: 1
name: A haddock (simulated data)
units: t
replicates: 1000
last_year: 2055

data:
  assessment: assessment # a folder with the Lowestoft files, and the estimated numbers and F
  indices: survey.dat

operating_model:
  type: assessment
  f_ages: 3-6 # F is the mean over these ages
  process_sd: 0.05 # future cohorts depart from exp(-Z) as much as those of the assessment do
  resample: {biology: 2015-2024, selectivity: 2020-2024} # each future year is like one of these
  recruitment: # each replicate has the likelier curve for its own resample of the data
    type: [ricker, segmented]
    bootstrap: true
    bias_correction: false
    max_deviation: 3
  indices:
    Spring survey: {measures: numbers, selectivity: [0.4, 0.8, 1, 1, 1, 0, 0, 0], timing: 0.125, sd: 0.15}
  implementation: {sd: 0.05}

equilibrium: # for mse equilibrium
  f: {range: [0, 1.8], steps: 37}
  fcv: 0.21
  fphi: 0.42
  btrigger: 70000

robustness:
  poor recruitment: {recruitment.multiplier: 0.7}

management: # the assessment of 2025 has catch data to 2024, and gives the TAC for 2026
  agreed_tac: {2025: 45000}
  first_tac_year: 2026

estimators:
  Assessment: {type: shortcut_at_age, f_ages: 3-6, sd: 0.2, autocorrelation: 0.5, age_sd: 0.1}

procedures:
  MSY advice rule:
    estimator: Assessment
    rule: {type: msy_advice, fmsy: 0.55, btrigger: 70000, blim: 50000}
  With a limit on change: # the limit holds only while the stock is above the trigger
    estimator: Assessment
    rule: {type: msy_advice, fmsy: 0.55, btrigger: 70000, blim: 50000}
    limits: {when: [{of: ssb, at_least: 70000, max_change: {up: 25%, down: 20%}}]}
  Highest F:
    estimator: Assessment
    rule: {type: msy_advice, fmsy: 0.55, btrigger: 70000, blim: 50000}
    tune: {parameter: fmsy}
  Effort by the survey: # this rule sets no TAC; effort follows the survey, up to that of 2022-2024
    rule:
      type: product
      sets: effort
      effort_years: 2022-2024
      factors:
        status: {index: Spring survey, window: 2, reference_years: 2015-2024, line: {0: 0, 0.8: 1}}

statistic_sets:
  ices: {blim: 50000}

targets:
  precautionary: {statistic: ices_long_risk3, value: 0.05}
