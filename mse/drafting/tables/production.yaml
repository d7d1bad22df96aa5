# A first study, drafted from your data. Lines marked CHECK are guesses, which you must check.
# Change each guess, or remove its word CHECK to accept it. Until then, every report warns of it.
#   mse check study.yaml    describes and draws what was read
#   mse fit study.yaml      fits the models: look at their diagnostics before you trust a run
#   mse run study.yaml      tunes and compares the procedures, and writes the report
version: 1
name: {{ name | flow }}
units: t # CHECK: the units of the catch
replicates: 1000
last_year: {{ last_year + 31 }}

{{ data_section }}

estimators:
  assessment: &assessment
    type: surplus_production
    method: mcmc
    shape: fox
{% if fitted %}
    indices: {{ fitted | flow }} # the others have too few values in the years of the catch
{% endif %}
{% if not was_fished %}
    initial_depletion: 1 # CHECK: B/K in {{ first_year }}; the first catches are small, so the stock is taken as unfished
{% endif %}
    fixed_sd: 0.1 # the smallest error that an index can have; any further error is estimated
    priors:
      K: {lognormal: {range: [{{ (3 * largest_catch) | rounded }}, {{ (50 * largest_catch) | rounded }}]}} # CHECK: unfished biomass; 3 to 50 times the largest catch
      r: {lognormal: {median: 0.25, sd: 0.5}} # CHECK: productivity; `mse prior` builds this from life history
{% if was_fished %}
      initial_depletion: {lognormal: {range: [0.3, 1]}} # CHECK: B/K in {{ first_year }}, when catches were already large
{% endif %}
  schaefer: {<<: *assessment, shape: schaefer} # the same, with BMSY at 50% of K in place of 37%
{% if not followed %}
  shortcut: {type: shortcut, sd: 0.25, autocorrelation: 0.5} # CHECK: imitates a future assessment that has this error
{% endif %}

operating_model: # each simulated future starts from one draw of an assessment
  type: production
  history: {type: posterior, estimator: assessment}
{% if several_fleets %}
  allocation: {years: {{ recent_years }}} # the fleets share the TAC as they shared the catch of these years
{% endif %}
{% for index, year in stopped.items() %}
  # {{ index | quoted }} ends in {{ year }}, so it is fitted but is not simulated in the future.
{% endfor %}
{% if continuing %}
  indices: # CHECK: the indices that will still be collected; their errors continue from the last real residual
{% for index in continuing %}
    {{ index | flow }}: {autocorrelation: {{ "fitted" if index in long_enough else 0 }}}
{% endfor %}
{% endif %}
  implementation: {sd: 0.05} # how much the catch differs from the total allowable catch (TAC)

reference_set: # the procedures are tuned over both models, with equal weights
  history.estimator: {values: [assessment, schaefer]}

robustness: # these scenarios test the procedures in case the operating model is wrong
{% if followed %}
  catchability creep: { {{- ("indices." ~ followed.name ~ ".q_creep") | flow }}: 0.01} # 1% a year
  hyperstability: { {{- ("indices." ~ followed.name ~ ".power") | flow }}: 0.7} # the index falls more slowly than the stock
{% endif %}
  less productive: {process.productivity_multiplier: 0.8}
  over-catch: {implementation.bias: 1.1}

management:
  agreed_tac: { {{- last_year + 1 }}: {{ recent_catch | rounded }}} # CHECK: the TAC now in force; this is the mean catch of {{ recent_years }}
  first_tac_year: {{ last_year + 2 }}
  interval: 3
{% if is_nearly_closed %}
  # limits: {max_change: 50%} # left out, as the TAC is so small that a limit in percent would keep it small
{% else %}
  limits: {max_change: 50%} # CHECK: most commissions allow less, but a tight limit can put the target out of reach
{% endif %}

procedures:
{% if followed %}
  Harvest rate:
    rule: {type: index_rate, index: {{ followed.name | flow }}, reference_years: {{ followed.reference_years }}, rate: 1} # CHECK: the index to follow
    tune: {parameter: rate}
  Index slope:
    rule: {type: index_slope, index: {{ followed.name | flow }}, slope_window: {{ followed.slope_window }}}
    tune: {parameter: multiplier}
{% else %}
  # No index with enough values is still being collected, so no rule follows one.
  Hockey stick:
    estimator: shortcut
    rule: {type: hockey_stick, limit: 0.1, trigger: 0.4}
    tune: {parameter: multiplier}
{% endif %}
  Constant catch:
    rule: {type: constant_catch, tac: {{ recent_catch | rounded }}}
    tune: {parameter: tac}
  Current catch: # not tuned: what happens if nothing changes
    rule: {type: constant_catch, tac: {{ recent_catch | rounded }}}

statistics:
  healthy: {of: kobe_green, years: {{ last_year + 22 }}-{{ last_year + 31 }}}
  limit_risk: {of: ssb_over_ssbmsy, below: 0.4, years: {{ last_year + 2 }}-{{ last_year + 31 }}}
statistic_sets:
  iotc: {} # or ccsbt, iccat, ices

targets:
  green: {statistic: healthy, value: 0.6} # CHECK: your commission's objective

comparison:
  constraints:
    limit_risk: {at_most: 0.15}
