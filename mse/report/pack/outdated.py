"""Cautions on results that were stored by fishmse 0.1, some of whose numbers were wrong. CHANGELOG.md has them all."""

from mse.analysis.findings import Findings
from mse.results.fits import stored_fits
from mse.study.schema.estimators import ToldTheTruth


def old_result_cautions(findings: Findings) -> list[str]:
    settings = findings.as_run
    if stored_fits(findings.results) is not None:
        return []
    assert settings.operating_model
    faults = []
    if settings.operating_model.history.type == "fitted":
        faults.append("its fitted histories were not from the posterior, and may show the stock too depleted")
    used = [settings.estimators.get(procedure.estimator or "") for procedure in settings.procedures.values()]
    if any(isinstance(estimator, ToldTheTruth) for estimator in used):
        faults.append("its perfect and shortcut estimators ignored the data lag, which understates risk")
    return [f"These results are from an earlier fishmse: {fault}. Run the study again." for fault in faults]
