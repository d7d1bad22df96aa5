# A grid of Stock Synthesis runs, with four seasons, two areas and discards, is the operating model.
#
# The runs are SIMULATED. To start from your own, run: mse init my-stock --from FOLDER_OF_RUNS
#   mse check study.yaml    replays each run, and draws our history over its own
#   mse run study.yaml      tunes the procedures that set the total allowable catch (TAC), and writes the report
version: 1
name: A two-area stock (simulated data)
units: t
replicates: 400
last_year: 2050

operating_model:
  type: stock_synthesis
  run: runs/h_70-M_25 # the catch and the indices that procedures see come from this run
  allocation: {years: 2022-2024} # the fleets share the TAC, and their seasons, as they did in these years
  tac_limits: retained # the trawlers' discards do not count against the TAC; or give dead
  fleets:
    Sport: {outside_tac: {f: recent}} # anglers have no quota, and fish as hard as they did in the allocation years
  reference_points: allocation # the equilibrium under this study's fishery; by default, each run's own are used
  indices: # those that go on; each run gives their catchability and their errors
    Survey: {}
    Longline: {}

reference_set:
  run:
    values: [runs/h_70-M_25, runs/h_70-M_35, runs/h_90-M_25, runs/h_90-M_35]
    weights: [2, 1, 2, 1]
    factors: # the report gives the results by each of these
      steepness: [0.7, 0.7, 0.9, 0.9]
      M: [0.25, 0.35, 0.25, 0.35]

robustness:
  poor recruitment: {recruitment.multiplier: 0.8}
  rising mortality: # M rises by 20% by 2040, and the reference points move with it
    changes: {natural_mortality: {2040: 1.2}, gradual: true, reference_points: follow}
  smaller fish in the trawl: {changes.selectivity.Trawl: {2030: {shift: -1}}}
  more for the longliners: {changes.allocation: {2030: {shares: {Trawl: 0.3, Longline: 0.7}}}}

management:
  agreed_tac: {2025: 16000}
  first_tac_year: 2026
  interval: 2
  limits: {max_change: 25%}

procedures:
  Survey rate:
    rule: {type: index_rate, index: Survey, reference_years: 2020-2024, rate: 1, window: 2}
    tune: {parameter: rate}
  Longline rate:
    rule: {type: index_rate, index: Longline, reference_years: 2020-2024, rate: 1, window: 2}
    tune: {parameter: rate}

statistics:
  green: {of: kobe_green, years: 2036-2050}
  landings: {of: landings, years: 2026-2050}
  trawl_discards: {of: discards, fleet: Trawl, years: 2026-2050}
  sport_catch: {of: catch, fleet: Sport, years: 2026-2050}
  longline_catch_rate: {of: catch_rate, fleet: Longline, relative_to: 2020-2024, years: 2036-2050}
  tac_change: {of: tac_change, years: 2026-2050}

targets:
  sixty: {statistic: green, value: 0.6}
