"""The cost of the loop with a rule that is built from parts, relative to the rule `index_slope`."""

import tempfile

from timing import cpu_seconds, plain_study

TREND = {"index": "CPUE", "window": 5, "slope": True, "line": {"-0.5": 0, "0": 1, "1": 2}}
RATIO = {"index": "CPUE", "window": 2, "reference_window": 3}
SAFEGUARD = {"index": "CPUE", "reference_years": 2007, "reference_multiplier": 1.4, "line": {"0": 0, "1": 1}}
PROCEDURES = {
    "index_slope": {"rule": {"type": "index_slope", "index": "CPUE"}},
    "the same, from parts": {"rule": {"type": "product", "base": "previous_tac", "factors": {"trend": TREND}}},
    "rb, with its limits": {
        "rule": {"type": "product", "base": "previous_tac", "factors": {"r": RATIO, "b": SAFEGUARD}},
        "limits": {"when": [{"of": "b", "at_least": 1, "max_change": {"up": "20%", "down": "30%"}}]},
    },
}


def main() -> None:
    from studies import conditioned_model_of

    from mse.loop.procedure import build_procedure
    from mse.loop.simulate import simulate

    with tempfile.TemporaryDirectory() as folder:
        study = plain_study(folder, {"replicates": 500, "procedures": PROCEDURES, "estimators": None})
    model = conditioned_model_of(study)
    seconds = {}
    for name in PROCEDURES:
        procedure = build_procedure(study, name)
        seconds[name] = cpu_seconds(lambda procedure=procedure: simulate(model, procedure), repeats=50)
        print(f"{name:24}{1000 * seconds[name]:6.1f} ms{seconds[name] / seconds['index_slope']:6.2f}")


if __name__ == "__main__":
    main()
