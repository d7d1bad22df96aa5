"""Signs that the histories of the reference set do not describe the real data."""

import numpy as np
import pandas as pd

from mse.analysis.catches import stock_assumptions
from mse.conditioning.histories import Histories
from mse.estimators.diagnostics.cautions import high_biomass_warnings, runs_test_warnings, runs_tests
from mse.loop.conditioned import ConditionedModel, build_conditioned_model
from mse.notices import Notice
from mse.results.records import model_record
from mse.study.study import Study

MAX_REPLICATES = 1000  # that are looked at


def history_warnings(study: Study, histories: Histories) -> list[Notice]:
    world = build_conditioned_model(study, histories.block(histories.replicates[:MAX_REPLICATES]))
    history = study.calendar.history
    depletion = world.past.ssb[:, : len(history)] / world.reference.ssb0[:, None]
    median_depletion = pd.Series(np.median(depletion, axis=0), history)
    return [
        *high_biomass_warnings(median_depletion, "the operating model", stock_assumptions(study.settings)),
        *runs_test_warnings(_runs_tests(study, histories, world), "the fit that conditions the operating model"),
    ]


def _runs_tests(study: Study, histories: Histories, world: ConditionedModel) -> dict[str, float]:
    """A posterior's are those of `mse fit`. With several, each index has its median over the cells."""
    method = histories.cells.cells[0].model.history
    if method.has_own_runs_tests:
        return pd.DataFrame([fit.runs_p for fit in histories.fits.values()]).median().to_dict()
    if not method.is_fitted or not world.surveys:
        return {}
    history = study.calendar.history
    fitted = model_record(world)["fitted_index"][:, : len(history)]
    tables = []
    for column, name in enumerate(world.surveys):
        residuals = np.median(np.log(study.data.index(name, history) / fitted[:, :, column]), axis=0)
        tables.append(pd.DataFrame({"series": name, "residual": residuals}))
    return runs_tests(pd.concat(tables).dropna())
