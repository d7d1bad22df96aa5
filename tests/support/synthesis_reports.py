"""Writes simulated reports of Stock Synthesis, and compares a run with its plain replay."""

import importlib
import sys
from functools import cache
from pathlib import Path

import numpy as np
import plain_synthesis

CONFIGS = Path(__file__).parents[2] / "configs"
TOLERANCE = 1e-4  # reports print six digits


@cache
def simulator():
    """The module configs/simulate_synthesis.py."""
    sys.path.append(str(CONFIGS))
    return importlib.import_module("simulate_synthesis")


@cache
def report_text(years=8, **settings):
    """The text of a short simulated report. The keywords are those of the simulator's `Settings`."""
    script = simulator()
    return script.ReportWriter(script.true_run(script.Settings(years=years, **settings))).text()


def assert_close(actual, expected, name=""):
    np.testing.assert_allclose(actual, expected, rtol=TOLERANCE, err_msg=name)


def assert_history_is_replayed(run):
    """SSB, the four kinds of catch and the F of the stock, in the history and the forecast."""
    replayed = plain_synthesis.replay(run)
    assert_close(replayed.ssb, run.ssb, "SSB")
    for kind in plain_synthesis.KINDS:
        assert_close(replayed.catch[kind], getattr(run.catch, kind), kind)
    is_printed = np.isfinite(run.stock_f) & (run.f.sum(axis=(1, 2)) > 0)
    assert is_printed.sum() > len(run.structure.history) / 2
    assert_close(plain_synthesis.yearly_f(run, replayed)[is_printed], run.stock_f[is_printed], "F")


def assert_indices_are_replayed(run):
    """A value of SSB from before the first spawning is left out, as it is that of the initial equilibrium."""
    replayed = plain_synthesis.replay(run)
    assert run.indices
    assert not run.unread_indices
    for index in run.indices:
        values = index.values
        is_early = (values.year == run.structure.first_year) & (values.season < run.structure.spawning_season)
        is_compared = ~(is_early & (index.measures == "ssb"))
        vulnerable = plain_synthesis.vulnerable(run, replayed, index)
        assert_close(vulnerable[is_compared], values.vulnerable[is_compared], index.name)


def assert_benchmarks_are_found_again(run):
    benchmarks = run.benchmarks
    at_msy = plain_synthesis.at_msy(run)
    assert_close(run.recruitment.r0 * plain_synthesis.per_recruit(run, 0).ssb, benchmarks.ssb_unfished, "unfished SSB")
    assert_close(at_msy.catch, benchmarks.msy, "MSY")
    assert_close(at_msy.ssb, benchmarks.ssb_msy, "SSB at MSY")
    assert_close(at_msy.f, benchmarks.f_msy, "FMSY")
    return at_msy


def assert_recruitment_adds_up(run):
    """realised = expected·regime·exp(deviation − b·σ²/2)"""
    recruitment = run.recruitment
    bias = recruitment.bias_fraction * recruitment.sigma**2 / 2
    realised = recruitment.expected * recruitment.regime * np.exp(recruitment.deviation - bias)
    assert_close(realised, recruitment.realised, "recruits")


def arrays_of(value):
    """Every value in a record, however deep."""
    if isinstance(value, tuple | list):
        return [array for part in value for array in arrays_of(part)]
    return [value]


def assert_same_run(run, other):
    for name in vars(run).keys() - {"location", "sha256"}:
        np.testing.assert_equal(arrays_of(getattr(run, name)), arrays_of(getattr(other, name)), err_msg=name)


def written(folder, text):
    """The folder, as a study names it, once this report is in it."""
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "Report.sso").write_text(text)
    return str(folder)
