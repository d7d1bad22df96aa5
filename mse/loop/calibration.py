"""Gives estimators the settings that they take from the operating model."""

from functools import cache, partial

from mse.core.cells import REFERENCE
from mse.estimators.base import Calibration
from mse.inputs.problems import Mistake
from mse.loop.conditioned import build_conditioned_model
from mse.notices import Notice, note
from mse.study.conditioning import condition
from mse.study.study import Study
from mse.workers import Workers
from operating_models.arrays import Floats

REPLICATES = range(200)  # fixed, so that the values do not change with the study's number of replicates


def calibrated(study: Study, workers: Workers, names: list[str] | None = None) -> Study:
    """The study with a number in place of each `from_operating_model`, and a notice of each."""

    @cache
    def catchability() -> dict[str, Floats]:
        histories = condition(study, REFERENCE, REPLICATES, workers, "Conditioning for catchability")
        return {name: survey.q for name, survey in build_conditioned_model(study, histories).surveys.items()}

    def tell(name: str, text: str) -> None:
        notices.append(workers.progress.tell(note(f"Estimator {name}: {text}")))

    calibration = Calibration(study.scenarios.get(REFERENCE, []), study.data, catchability)
    estimators = dict(study.settings.estimators)
    notices: list[Notice] = []
    for name in estimators if names is None else names:
        try:
            estimators[name] = estimators[name].calibrated(calibration, partial(tell, name))
        except Mistake as mistake:
            raise study.error(mistake.keys, mistake.message) from None
    return study.with_estimators(estimators).with_notices(notices)
