"""Builds a study's priors, and puts them into its estimators."""

from mse.notices import note
from mse.priors.build import Priors
from mse.progress import Progress
from mse.study.study import Study


def priors_of(study: Study, progress: Progress) -> Priors:
    """The study's priors, none of which is built yet."""
    return Priors(
        settings=study.settings.priors,
        inputs=study.prior_inputs,
        data=study.data,
        seed=study.settings.seed,
        describe=study.document.describe,
        progress=progress,
    )


def with_built_priors(study: Study, progress: Progress) -> Study:
    """The study with a distribution in place of each `{from: NAME}`, and a notice of each."""
    priors = priors_of(study, progress)
    estimators = {}
    notices = []
    for name, estimator in study.settings.estimators.items():
        in_words: list[str] = []
        estimators[name] = estimator.with_built_priors(priors, in_words.append)
        if in_words:
            notices.append(progress.tell(note(f"Estimator {name} has the built priors: {'; '.join(in_words)}.")))
    return study.with_estimators(estimators).with_notices(notices)
