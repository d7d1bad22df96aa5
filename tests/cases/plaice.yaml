# North Sea plaice: ICES's assessment of 2018 as the operating model, and an index rule tuned on it.
version: 1
name: North Sea plaice
replicates: 500
last_year: 2047
data:
  assessment: $FISHMSE_VALIDATION_DATA/data/plaice/flstock.csv
operating_model:
  type: assessment
  indices:
    Survey: {selectivity: maturity, q: 1, sd: 0.2}
management:
  agreed_tac: {2018: 130000}
  first_tac_year: 2019
  limits: {max_change: 20%}
procedures:
  rate:
    rule: {type: index_rate, index: Survey, rate: 0.15}
    tune: {parameter: rate}
statistics:
  large: {of: ssb, at_least: 600000, years: 2038-2047}
targets:
  p80: {statistic: large, value: 0.8}
