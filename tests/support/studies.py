"""Small studies for tests, and ways to run their parts."""

import json
import sys
from pathlib import Path

import mse
from mse import cli
from mse.core.observations import real_observations
from mse.estimators.fit import fit_model
from mse.estimators.summary import summarise
from mse.inputs.document import parse
from mse.loop.conditioned import build_conditioned_model
from mse.loop.procedure import build_procedure
from mse.loop.simulate import simulate
from mse.study.conditioning import condition
from mse.workers import Workers

ROOT = Path(__file__).parents[2]
R_FILES = ROOT / "tests/stored/r_files"
SMALL = {
    "replicates": 20,
    "robustness": None,
    "procedures.MP1_old": None,
    "procedures.MP1_production": None,
    "estimators.brem.recruit_indices.0.q": 800,
    "estimators.brem.recruitment_sd": 0.376,
    "targets.by_2050": None,
    "management.limits.max_change": 5000,
    "procedures.MP1.rule.memory": 0.5,
    "operating_model.indices.CPUE.autocorrelation": 0,
    "operating_model.indices.Aerial.autocorrelation": 0,
}
NO_NOISE = {
    "operating_model.history": {"type": "given", "ssb0": 2e6},
    "operating_model.recruitment.sd": 0,
    "operating_model.indices.CPUE.sd": 0,
    "operating_model.indices.Aerial.sd": 0,
    "operating_model.implementation": None,
    "reference_set": None,
    "replicates": 2,
}


QUICK = {  # no fitting of any kind
    "operating_model.history": {"type": "given", "ssb0": 2e6},
    "reference_set": None,
    "estimators": None,
    "statistics": {"large": {"of": "ssb_over_ssb0", "at_least": 0.6, "years": "2041-2050"}},
    "targets": {"half": {"statistic": "large", "value": 0.5}},
    "management.limits": None,
}
RATE = {"type": "index_rate", "index": "CPUE", "reference_years": "2010-2019", "rate": 1}


class SmallStudy:
    """The bluefin example in a scratch folder, cut down so that it runs in a moment."""

    def __init__(self, folder):
        self.folder, self.out = folder, folder / "out"
        self.path = mse.init_study("bluefin-mp1", folder)

    def load(self, *changes):
        return mse.load_study(self.path, SMALL | {key: value for change in changes for key, value in change.items()})

    def edit(self, name, old, new):
        text = (self.folder / name).read_text()
        assert old in text
        (self.folder / name).write_text(text.replace(old, new, 1))


def write_study(study, path):
    """With its changes, for a command line. JSON is YAML."""
    path.write_text(json.dumps(study.document.values))
    return path


def conditioned_model_of(study, scenario="reference"):
    return build_conditioned_model(study, condition(study, scenario, range(study.settings.replicates), Workers(), ""))


def run_of(study, procedure="current_catch", scenario="reference"):
    return simulate(conditioned_model_of(study, scenario), build_procedure(study, procedure))


def case(shared, name, changes=None):
    """A study of tests/cases. Its paths start with $FISHMSE_VALIDATION_DATA, which is replaced by that folder."""
    path = ROOT / "tests/cases" / f"{name}.yaml"
    moved = parse(path.read_text().replace("$FISHMSE_VALIDATION_DATA", shared.as_posix()), name)
    return mse.load_study(path, moved | (changes or {}))


def fitted(study, name=None, seed=1):
    """One estimator's fit to the real data, and its table, with none of the diagnostics."""
    settings = study.settings.estimators[name or next(iter(study.settings.estimators))]
    fit = fit_model(settings.build(study.data).build(real_observations(study.data)), settings, seed, Workers())
    return fit, summarise(fit)


def command(capsys, *arguments):
    """The exit code, standard output and standard error of `mse`."""
    before, sys.argv = sys.argv, ["mse", *map(str, arguments)]
    try:
        cli.main()
    except SystemExit as stop:
        return stop.code or 0, *capsys.readouterr()
    finally:
        sys.argv = before


def warnings_of(study):
    """As the command line prints them."""
    return [str(notice) for notice in study.notices if notice.is_warning]
