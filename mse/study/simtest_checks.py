"""A simulation test has no real history: its calendar and its stand-in catch table, and its checks."""

from dataclasses import replace

import pandas as pd

from mse.core.available import Available
from mse.core.calendar import Calendar
from mse.core.data import Data
from mse.core.management import Management
from mse.inputs.problems import Keys, Mistake, require_name
from mse.study.study_file import StudyFile

KEYS: Keys = ("simtest",)
RESERVED = {
    "estimator",
    "quantity",
    "replicate",
    "year",
    "converged",
    "short",
    "truth",
    "estimate",
    "fits",
    "failed",
    "bias",
}


def simtest_setting(settings: StudyFile, data: Data) -> tuple[Data, Calendar, Available]:
    test, model = settings.simtest, settings.operating_model
    assert test
    if model is None or not model.history.suits_simulation_tests:
        raise Mistake(KEYS, "it needs an operating model whose truth is not fitted: a history of type given or prior.")
    if settings.management or settings.procedures or settings.robustness or settings.data.indices:
        raise Mistake(KEYS, "it takes no management, procedures, robustness or real indices. Use simtest.factors.")
    if bool(test.fishing) == bool(settings.data.catch):
        raise Mistake(KEYS, "give either simtest.fishing or data.catch, to drive the history.")
    if fishing := test.fishing:
        if not model.by_age or fishing.years != list(range(fishing.years[0], fishing.years[-1] + 1)):
            raise Mistake((*KEYS, "fishing"), "give an age-structured operating model, and one span of years.")
        by_year = fishing.fleet if isinstance(fishing.fleet, dict) else {fishing.years[0]: fishing.fleet}
        if min(by_year) > fishing.years[0] or (fishing.fleet is None and len(model.fleets) > 1):
            raise Mistake((*KEYS, "fishing"), f"say which fleet fishes, from {fishing.years[0]} on.")
        for fleet in filter(None, by_year.values()):
            require_name((*KEYS, "fishing", "fleet"), fleet, model.fleets, "a fleet")
        data = replace(data, catch=pd.DataFrame(1e-9, fishing.years, list(model.fleets)))  # only its shape is used
    fitted = settings.fitted_estimators
    for name in settings.estimators:
        if name not in fitted or not fitted[name].estimates_status:
            raise Mistake(
                ("estimators", name), "a simulation test needs a fitted estimate of absolute biomass. Remove it."
            )
    for factor, levels in test.factors.items():
        if factor in RESERVED or not levels:
            raise Mistake((*KEYS, "factors", factor), "give it levels, and a name that is not a column of the results.")
    for factor in (name for term in test.terms() for name in term):
        require_name((*KEYS, "linear_model"), factor, ["estimator", *test.factors], "a factor")
    years = data.history
    known = {name: [year for year in index.years or years if year in years] for name, index in model.indices.items()}
    calendar = Calendar(years, range(years.stop, years.stop), Management(first_tac_year=years.stop))
    return data, calendar, Available(data, known, years[-1], "in the simulation", years[-1], model)
