"""Signs that the histories of the reference set do not describe the real data."""

import numpy as np
import pandas as pd

from mse.analysis.catches import stock_assumptions
from mse.analysis.length_cautions import length_notices
from mse.conditioning.histories import Histories
from mse.estimators.diagnostics.cautions import high_biomass_warnings, runs_test_warnings, runs_tests
from mse.language import _
from mse.loop.conditioned import ConditionedModel, build_conditioned_model
from mse.notices import Notice
from mse.results.records import model_record
from mse.study.study import Study

MAX_REPLICATES = 1000  # the checks look at no more than these


def history_warnings(study: Study, histories: Histories) -> list[Notice]:
    """Warnings that the simulated stock stays implausibly large, or that its history does not follow the indices."""
    model = build_conditioned_model(study, histories.block(histories.replicates[:MAX_REPLICATES]))
    calendar = study.calendar
    depletion = model.past.ssb / model.reference_by_year.ssb0
    past_depletion = depletion[:, calendar.columns(calendar.history)]
    median_depletion = pd.Series(np.median(past_depletion, axis=0), calendar.history)
    return [
        *high_biomass_warnings(median_depletion, _("the operating model"), stock_assumptions(study.settings)),
        *runs_test_warnings(_runs_tests(study, histories, model), _("the fit that conditions the operating model")),
        *length_notices(model),
    ]


def _runs_tests(study: Study, histories: Histories, model: ConditionedModel) -> dict[str, float]:
    """The p-value of the runs test on the residuals of each index.

    A history that comes from a posterior has the tests of `mse fit`, and each index takes its median over the cells.
    For any other fitted history, each year's residual is the median over replicates of ln(observed/fitted).
    """
    method = histories.cells.cells[0].model.history
    if method.has_own_runs_tests:
        p_by_cell = pd.DataFrame([fit.runs_p for fit in histories.fits.values()])
        return p_by_cell.median().to_dict()
    if not method.is_fitted or not model.surveys:
        return {}
    calendar = study.calendar
    fitted = model_record(model)["fitted_index"][:, calendar.columns(calendar.history)]
    tables = []
    for column, name in enumerate(model.surveys):
        observed = study.data.index(name, calendar.history)
        residuals = np.median(np.log(observed / fitted[:, :, column]), axis=0)
        tables.append(pd.DataFrame({"series": name, "residual": residuals}))
    return runs_tests(pd.concat(tables).dropna())
