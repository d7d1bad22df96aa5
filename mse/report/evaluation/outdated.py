"""Cautions on results that were stored by fishmse 0.1, some of whose numbers were wrong. CHANGELOG.md has them all."""

from mse.analysis.findings import Findings
from mse.language import _
from mse.results.fits import stored_fits


def old_result_cautions(findings: Findings) -> list[str]:
    """A caution for each fault that fishmse 0.1 had in the history or the estimators of this study."""
    is_from_0_1 = stored_fits(findings.results) is None
    if not is_from_0_1:
        return []
    settings = findings.as_run
    assert settings.operating_model
    estimators = [settings.estimator_of(procedure) for procedure in settings.procedures.values()]
    faults = [settings.operating_model.history.fault_in_0_1]
    faults += [estimator.fault_in_0_1 for estimator in estimators if estimator]
    distinct = [fault for fault in dict.fromkeys(faults) if fault]
    return [
        _("These results are from an earlier fishmse: {fault}. Run the study again.", fault=_(fault))
        for fault in distinct
    ]
