"""A whole evaluation from Python. docs/python-example.md explains each step.

Run this script in an empty folder. It writes the folder "flatfish" there.
"""

import mse

study_file = mse.init_study("assessment", "flatfish")


def follow_survey(observations, estimates, multiplier):
    """Change the TAC by the ratio of the last two survey values to the three before them."""
    survey = observations.latest("Survey", 5)  # one row for each replicate, and five columns
    ratio = survey[:, 3:].mean(axis=1) / survey[:, :3].mean(axis=1)
    return observations.previous_tac * multiplier * ratio


survey_ratio = {
    "rule": {"type": "python", "function": follow_survey, "parameters": {"multiplier": 1.0}},
    "tune": {"parameter": "multiplier"},
}
changes = {
    "replicates": 200,
    "robustness": None,
    "procedures.Slope and target": None,
    "procedures.Survey ratio": survey_ratio,
}
study = mse.load_study(study_file, changes)

with mse.run_study(study, "flatfish/results") as results:
    statistics = mse.performance(results)
    ssb_in_2050 = results["ssb"].sel(scenario="reference", year=2050)
    median_ssb = ssb_in_2050.median("replicate").to_series()

table = statistics.pivot(index="procedure", columns="statistic", values="value")
table = table[["ices_long_risk3", "ices_mean_catch", "ices_tac_change"]]
table = table.assign(ssb_in_2050=median_ssb)
print(table.to_string(float_format="{:.2f}".format))

advice = mse.advise_study(study, "flatfish/advice", results="flatfish/results")
print(advice.to_string(index=False, float_format="{:.0f}".format))
for caution in advice.attrs["cautions"]:
    print(caution)
