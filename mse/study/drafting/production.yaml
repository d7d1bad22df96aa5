# A first study of {{ catch_name }} and {{ index_name }}. Lines marked CHECK are guesses: only you can know them.
#   mse check study.yaml    says and draws what was read
#   mse fit study.yaml      fits the model: look at its diagnostics before trusting a run
#   mse run study.yaml      tunes and compares the procedures, and writes the report
version: 1
name: My stock
units: t # CHECK: those of the catch
replicates: 1000
last_year: {{ last + 31 }}

data:
{% for role, source in sources.items() %}
  {{ role }}: {{ source | quoted }}
{% endfor %}

estimators:
  assessment:
    type: surplus_production
    method: mcmc
    shape: fox # or schaefer, or a number
    initial_depletion: 1 # CHECK: B/K in {{ first }}; 1 is unfished
    fixed_sd: 0.1 # the least error of an index; more is estimated
    priors:
      K: {lognormal: {range: [{{ lowest_k }}, {{ highest_k }}]}} # CHECK: unfished biomass; 3 to 50 times the largest catch
      r: {lognormal: {median: 0.25, sd: 0.5}} # CHECK: productivity; `mse prior` builds this from life history

operating_model: # each simulated future starts from one draw of the assessment
  type: production
  history: {type: posterior, estimator: assessment}
{% if several_fleets %}
  allocation: {years: {{ recent }}} # the fleets share the TAC as they shared the catch of these years
{% endif %}
  indices: # CHECK: those that will go on being collected; their errors continue from the last real residual
{% for name in continuing %}
    {{ name | quoted }}: {autocorrelation: fitted}
{% endfor %}
  implementation: {sd: 0.05} # how far the catch strays from the TAC

robustness: # what if the operating model is wrong?
  less productive: {process.productivity_multiplier: 0.8}

management:
  agreed_tac: { {{- last + 1 }}: {{ recent_catch }}} # CHECK: the TAC now in force; this is the mean catch of {{ recent }}
  first_tac_year: {{ last + 2 }}
  interval: 3
  limits: {max_change: 20%}

procedures: # CHECK: the index that the rules follow
  Harvest rate:
    rule: {type: index_rate, index: {{ index | quoted }}, reference_years: {{ reference }}, rate: 1}
    tune: {parameter: rate}
  Index slope:
    rule: {type: index_slope, index: {{ index | quoted }}, slope_window: {{ slope_window }}}
    tune: {parameter: multiplier}
  Constant catch:
    rule: {type: constant_catch, tac: {{ recent_catch }}}
    tune: {parameter: tac}

statistics:
  healthy: {of: kobe_green, years: {{ last + 22 }}-{{ last + 31 }}}
  limit_risk: {of: ssb_over_ssbmsy, below: 0.4, years: {{ last + 2 }}-{{ last + 31 }}}
statistic_sets:
  iotc: {} # or ccsbt, iccat, ices

targets:
  green: {statistic: healthy, value: 0.6} # CHECK: your commission's objective

comparison:
  constraints:
    limit_risk: {at_most: 0.15}
