# A first study of the assessment in {{ file_name }}. Lines marked CHECK are guesses, which you must check.
#   mse check study.yaml    describes what was read, and draws the assessment and the stock-recruit curve
#   mse run study.yaml      tunes and compares the procedures, and writes the report
#   mse equilibrium study.yaml    finds FMSY and Fp05 by long simulations
version: 1
name: {{ name | quoted }}
units: t # CHECK: the units of the catch
replicates: 1000
last_year: {{ last_year + projected_years }}

{{ data_section }}

operating_model: # the history is the assessment as it stands
  type: assessment
{% if f_ages %}
  f_ages: {{ f_ages }} # {{ "the assessment's F is the mean over these ages" if are_f_ages_known else "CHECK: F is the mean over these ages; they are the most fished ones" }}
{% endif %}
{% if process_sd %}
  process_sd: {{ process_sd }} # CHECK: future cohorts depart from exp(-Z) as much as the assessment's do; remove this unless the assessment has process error, as SAM has
{% endif %}
{% if not plus_group %}
  plus_group: false # CHECK: the numbers at the last age suggest that it is not a plus group
{% endif %}
{% if spawners_from_age_one %}
  spawners_from_age_one: true # CHECK: fish of age 0 cannot produce the recruits of their own year; they are {{ age_zero_share }} of the assessment's SSB
{% endif %}
{% if curve.recent_years | length == 1 %}
  recent_years: {{ curve.recent_years[0] }} # the future has the mean weights, maturity, M and selectivity of this many last years
{% endif %}
{% for line in curve_reason %}
  # {{ line }}
{% endfor %}
  recruitment: # its level, sd and autocorrelation are fitted
    type: {{ curve.type }}
{% if curve.breakpoints | length == 1 %}
    breakpoint: {{ curve.breakpoints[0] | rounded }} # CHECK: recruitment falls in proportion to SSB below this, and is level above it
{% endif %}
{% for name, reason in left_out.items() %}
  # The index {{ name | quoted }} is not simulated, as {{ reason }}.
{% endfor %}
{% if indices %}
  indices: # the indices that are still being collected; their errors continue from the last real residual
{% for index in indices %}
    {{ index.name | quoted }}:
      measures: {{ index.measures }}{{ "" if index.is_selectivity_known else " # CHECK: or numbers" }}
      timing: {{ index.timing }} # {{ "" if index.is_timing_known else "CHECK: " }}the share of the year that has passed when it is taken
      selectivity: {{ index.selectivity if index.selectivity is string else "[" ~ index.selectivity | map("rounded") | join(", ") ~ "]" }} # {{ "" if index.is_selectivity_known else "CHECK: " }}{{ index.selectivity_basis }}
      sd: {{ index.sd }} # from its residuals about the assessment, and at least 0.1
      autocorrelation: fitted
{% endfor %}
{% endif %}
  implementation: {sd: 0.05} # how much the catch differs from the total allowable catch (TAC)

reference_set: # what is uncertain; the values are crossed, and have equal weight
{% if curve.periods | length > 1 %}
  recruitment.years: {values: [{{ curve.periods | join(", ") }}]} # CHECK: future recruitment is like that of these years; the second has {{ recent_recruitment }} times the level of the first
{% endif %}
{% if curve.breakpoints | length > 1 %}
  recruitment.breakpoint: {values: [{{ curve.breakpoints | map("rounded") | join(", ") }}]} # CHECK: where recruitment levels off: at the mean SSB, or the largest recent one
{% endif %}
{% if curve.recent_years | length > 1 %}
  recent_years: {values: {{ curve.recent_years }}} # the future has the mean weights, maturity, M and selectivity of this many last years
{% endif %}

equilibrium: {fcv: 0.2, fphi: 0.4, btrigger: {{ btrigger | rounded }}} # only for mse equilibrium; give your own error of advice, and the agreed MSY Btrigger

robustness: # these scenarios test the procedures in case the operating model is wrong
  poor recruitment: {recruitment.multiplier: 0.75}
  over-catch: {fleets.catch.catch_multiplier: 1.2}
{% if followed %}
  catchability creep: { {{- ("indices." ~ followed.name ~ ".q_creep") | quoted }}: 0.02}
  hyperstability: { {{- ("indices." ~ followed.name ~ ".power") | quoted }}: 0.7}
{% endif %}

management:
  agreed_tac: { {{- agreed_year }}: {{ agreed_tac | rounded }}} # CHECK: the TAC now in force, with discards; this is {{ tac_basis }}
  first_tac_year: {{ agreed_year + 1 }}
  # limits: {max_change: 20%} # steadies the TAC; but if the stock varies much, a low risk may then be out of reach

estimators:
  # The true SSB with an error stands in for each year's assessment. It cannot give advice from real data.
  assessment: {type: shortcut, sd: 0.2, autocorrelation: 0.5} # CHECK: the error of the assessment's latest SSB
{% if f_ages %}
  # The same, for numbers at age. In advice, the real assessment takes its place.
  numbers: {type: shortcut_at_age, f_ages: {{ f_ages }}, sd: 0.2, autocorrelation: 0.5, recruitment_years: {{ recruitment_years }}{{ "" if plus_group else ", plus_group: false" }}} # CHECK: the error of the assessment's latest numbers
{% endif %}

procedures:
{% if followed %}
  Harvest rate:
    rule: {type: index_rate, index: {{ followed.name | quoted }}, reference_years: {{ reference_years }}, rate: 1, window: 2} # CHECK: the index to follow
    tune: {parameter: rate}
{% endif %}
{% if f_ages %}
  MSY advice rule: # the TAC is the catch of a short-term forecast at FMSY, or at a lower F below the trigger
    estimator: numbers
    rule: {type: msy_advice, fmsy: {{ recent_f | rounded }}, btrigger: {{ btrigger | rounded }}} # CHECK: the agreed FMSY and MSY Btrigger; these are the recent F, and 1.4 times Blim
    tune: {parameter: fmsy}
{% endif %}
  Hockey stick: # the TAC is a share of the estimated SSB, and that share falls when SSB/SSB0 is below the trigger
    estimator: assessment
    rule: {type: hockey_stick, rate: {{ harvest_rate | rounded }}, limit: 0, trigger: {{ trigger | rounded }}}
    tune: {parameter: rate}
  Constant catch:
    rule: {type: constant_catch, tac: {{ agreed_tac | rounded }}}
    tune: {parameter: tac}

statistic_sets:
  ices: {blim: {{ limit.blim | rounded }}} # CHECK: the agreed Blim; this is {{ limit.reason }}

targets: # the highest yearly probability that SSB is below Blim, in the last 15 years
{% if not is_usual_risk %}
  # The usual 0.05 would allow little or no fishing, as the risk is about {{ "%.2f" | format(limit.unfished_risk) }} even with no fishing.
{% endif %}
  precautionary: {statistic: ices_long_risk3, value: {{ limit.risk }}} # CHECK: your commission's objective
