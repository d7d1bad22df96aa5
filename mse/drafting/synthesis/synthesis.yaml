# A first study, drafted from Stock Synthesis. Lines marked CHECK are guesses, which you must check.
# Change each guess, or remove its word CHECK to accept it. Until then, every report warns of it.
#   mse check study.yaml    describes what was read, and draws our history over that of each run
#   mse run study.yaml      tunes and compares the procedures, and writes the report
version: 1
name: {{ name | flow }}
units: t
replicates: {{ replicates }}
last_year: {{ last_year + 31 }}

operating_model: # the history, the catch and the indices are those of the run
  type: stock_synthesis
  run: {{ base | flow }}{{ " # CHECK: the run whose catch and indices the procedures see; this has the median depletion" if runs | length > 1 else "" }}
{% if may_count_quarters %}
  # If this run calls quarters "years", give steps_per_year: 4 and first_date, and then correct every year below.
{% endif %}
  allocation: {years: {{ recent_years }}} # the fleets share the TAC, and their seasons, as they did in these years
{% if has_discards %}
  tac_limits: dead # CHECK: the TAC limits the dead catch, with discards; or give retained
{% endif %}
{% if why_no_benchmarks %}
  # The reference points of Stock Synthesis cannot be used, because {{ why_no_benchmarks }}.
  reference_points: allocation # CHECK: the equilibrium under the allocation is used in their place
{% endif %}
{% for index, year in stopped.items() %}
  # {{ index | quoted }} ends in {{ year }}, so it is not simulated in the future.
{% endfor %}
{% for index in unfitted %}
  # {{ index | quoted }} is not simulated, because the run does not fit its values.
{% endfor %}
{% if continuing %}
  indices: # CHECK: the indices that will still be collected; the run gives their catchability and their errors
{% for index in continuing %}
    {{ index | flow }}: {}
{% endfor %}
{% endif %}
  implementation: {sd: 0.05} # how much the catch differs from the total allowable catch (TAC)
{% if runs | length > 1 %}

reference_set: # the procedures are tuned over all these runs
  run: # CHECK: the runs have equal weights; to change that, add `weights`, with a number for each run
    values:
{% for run in runs %}
      - {{ run | flow }}
{% endfor %}
{% if factors %}
    factors: # read from the names of the runs; the report gives the results by each factor
{% for factor, levels in factors.items() %}
      {{ factor | flow }}: {{ levels | flow }}
{% endfor %}
{% else %}
    # For results by each factor of the grid, add its level in each run, as in factors: {M: [low, high, ...]}.
{% endif %}
{% endif %}

robustness: # these scenarios test the procedures in case the operating model is wrong
{% if recent_level %}
  recent recruitment: {recruitment.multiplier: {{ recent_level }}} # recruitment stays at its level of the last well-estimated years
{% else %}
  poor recruitment: {recruitment.multiplier: 0.8}
{% endif %}
  higher mortality: {changes.natural_mortality: 1.2}
{% if followed %}
  catchability creep: { {{- ("indices." ~ followed ~ ".q_creep") | flow }}: 0.01} # 1% a year
{% endif %}
  over-catch: {implementation.bias: 1.1}

management:
  agreed_tac: { {{- last_year + 1 }}: {{ recent_catch | rounded }}} # CHECK: the TAC now in force; this is the mean catch of {{ recent_years }}
  first_tac_year: {{ last_year + 2 }}
  interval: 3
{% if can_be_healthy %}
  limits: {max_change: 50%} # CHECK: most commissions allow less, but a tight limit can put the target out of reach
{% else %}
  # limits: {max_change: 50%} # left out, as this stock may need a deep cut at once
{% endif %}

{% if not followed %}
estimators:
  # The true SSB with an error stands in for each future assessment. It cannot give advice from real data.
  assessment: {type: shortcut, sd: 0.2, autocorrelation: 0.5} # CHECK: the error of the assessment's latest SSB

{% endif %}
procedures:
{% if followed %}
  Harvest rate:
    rule: {type: index_rate, index: {{ followed | flow }}, reference_years: {{ reference_years }}, rate: 1} # CHECK: the index to follow; this has followed SSB best
    tune: {parameter: rate}
  Index slope:
    rule: {type: index_slope, index: {{ followed | flow }}, slope_window: {{ slope_window }}}
    tune: {parameter: multiplier}
{% else %}
  # No index with enough values is still being collected, so no rule follows one.
  Constant F:
    estimator: assessment
    rule: {type: constant_f}
    tune: {parameter: multiplier}
{% endif %}
  Constant catch:
    rule: {type: constant_catch, tac: {{ recent_catch | rounded }}}
    tune: {parameter: tac}
  Current catch: # not tuned: what happens if nothing changes
    rule: {type: constant_catch, tac: {{ recent_catch | rounded }}}

statistics:
  healthy: {of: kobe_green, years: {{ last_year + 22 }}-{{ last_year + 31 }}}
{% if not can_be_healthy %}
  no_overfishing: {of: f_over_fmsy, below: 1, years: {{ last_year + 22 }}-{{ last_year + 31 }}}
{% endif %}
  limit_risk: {of: ssb_over_ssbmsy, below: 0.4, years: {{ last_year + 2 }}-{{ last_year + 31 }}}
statistic_sets:
  iotc: {} # or ccsbt, iccat, ices

targets:
{% if can_be_healthy %}
  green: {statistic: healthy, value: 0.6} # CHECK: your commission's objective
{% else %}
  # The usual target is a 60% chance of `healthy`. This stock is unlikely to be rebuilt by {{ last_year + 22 }} even if the TAC
  # is cut at every decision. To aim at rebuilding, give a later last_year, and later years in the statistics.
  sustainable: {statistic: no_overfishing, value: 0.6} # CHECK: your commission's objective
{% endif %}

comparison:
  constraints:
    limit_risk: {at_most: 0.15}
