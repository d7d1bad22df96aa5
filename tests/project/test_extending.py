"""A new rule and a new statistic are each one short file and one line, exactly as docs/development.md shows."""

import json
import os
import re
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from studies import ROOT

import mse
from mse.study import kinds

PAGE = (ROOT / "docs/development.md").read_text(encoding="utf-8")
RULE = {"type": "index_step", "index": "Survey", "threshold": 100}
CHANGES = {
    "replicates": 100,
    "robustness": None,
    "statistics": {
        "rate": {"of": "harvest_rate", "years": "2030-2039"},
        "heavy": {"of": "harvest_rate", "at_least": 0.4, "years": "2030-2039"},
    },
    "targets": {"moderate": {"statistic": "heavy", "value": 0.5}},
    "management.limits": None,
    "procedures": {"steps": {"rule": RULE, "tune": {"parameter": "threshold"}}},
}


def extended_copy(folder):
    """A copy of the package, with the files that the page shows and the lines that it says to add."""
    shutil.copytree(ROOT / "mse", folder / "mse", ignore=shutil.ignore_patterns("__pycache__"))
    files = re.findall(r"Write `(mse/\S+\.py)`:\n\n```python\n(.*?)```", PAGE, re.DOTALL)
    lines = re.findall(r"to `(\w+)` in `(mse/\S+\.py)`:\n\n```text\n(.*?)```", PAGE, re.DOTALL)
    assert len(files) == len(lines) == 2
    for path, text in files:
        assert not (folder / path).exists()
        (folder / path).write_text(text, encoding="utf-8")
    for name, path, line in lines:
        before, opening, after = (folder / path).read_text(encoding="utf-8").partition(f"{name} = [\n")
        assert opening and line.count("\n") == 1
        (folder / path).write_text(before + opening + line + after, encoding="utf-8")
    return folder


@pytest.mark.slow
def test_the_rule_and_the_statistic_of_the_page_are_checked_tuned_reported_and_advised_on(tmp_path):
    packages = os.pathsep.join([str(extended_copy(tmp_path / "copy")), str(ROOT)])
    study = mse.init_study("assessment", tmp_path / "study")
    settings = [part for key, value in CHANGES.items() for part in ("--set", f"{key}={json.dumps(value)}")]

    def run(*arguments):
        command = [sys.executable, "-m", "mse", *map(str, arguments)]
        return subprocess.run(command, env=os.environ | {"PYTHONPATH": packages}, cwd=tmp_path, capture_output=True)

    out = tmp_path / "out"
    for arguments in ["run"], ["advise", "--results", out]:
        finished = run(*arguments, study, *settings, "--out", out)
        assert finished.returncode == 0, finished.stderr.decode()

    [threshold] = pd.read_csv(out / "tuning.csv").value
    with mse.open_results(out) as results:
        is_high = results.decision_recent_index.values >= threshold
        assert 0.1 < is_high.mean() < 0.9
        expected = results.decision_previous_tac.values * np.where(is_high, 1.1, 0.9)
        np.testing.assert_allclose(results.decided_tac.values, expected)
        rates = (results.catch / results.ssb).sel(year=slice(2030, 2039)).values
    assert (rates >= 0.4).mean() == pytest.approx(0.5, abs=0.01)
    assert pd.read_csv(out / "performance.csv").set_index("statistic").value["rate"] == pytest.approx(rates.mean())
    assert "Average harvest rate, 2030–2039" in (out / "report.html").read_text(encoding="utf-8")
    assert "previous TAC × (1 ± step)" in (out / "advice.html").read_text(encoding="utf-8")

    misspelt = run("check", study, *settings, "--set", "procedures.steps.rule.index=Survy")
    assert misspelt.returncode == 2 and b"Did you mean 'Survey'?" in misspelt.stderr


def test_no_code_tests_for_a_kind():
    """What differs between kinds belongs in a method of the kind."""
    listed = [*kinds.RULES, *kinds.ESTIMATORS, *kinds.OPERATING_MODELS, *kinds.PRIORS]
    classes = "|".join(kind.partition(":")[2] for kind in listed)
    by_class = rf"isinstance\([^()]*\b({classes})\b|case ({classes})\("
    by_name = r"\b(rule|estimator|model|history|prior)\.type (==|!=|in|not in) [\"({\[]"
    tests = [
        (path.relative_to(ROOT).as_posix(), match[0])
        for path in sorted((ROOT / "mse").rglob("*.py"))
        for match in re.finditer(f"{by_class}|{by_name}", path.read_text(encoding="utf-8"))
    ]
    # The production operating model is by definition a draw from that one estimator.
    assert tests == [("mse/conditioning/production/history.py", "isinstance(estimator, SurplusProduction")]
