"""Puts built priors into estimators, converting r to the estimator's own curve."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from mse.estimators.production.settings import BiomassModel, SurplusProduction
from mse.inputs.distributions import Distribution, FromPrior, Lognormal, LognormalPrior
from mse.priors.build import Priors
from mse.progress import Progress
from mse.study.load import Study
from operating_models.arrays import Floats
from operating_models.production import peak_depletion


def with_built_priors(study: Study, progress: Progress) -> Study:
    """The study with a distribution in place of each `{from: NAME}`, and a notice of each."""
    priors, estimators, notices = Priors(study, progress), dict(study.settings.estimators), list(study.notices)
    for name, estimator in estimators.items():
        if not isinstance(estimator, BiomassModel):
            continue
        changes: dict = {}
        if isinstance(estimator, SurplusProduction) and isinstance(estimator.priors.r, FromPrior):
            estimator, changes = _productivity(estimator, estimator.priors.r, priors)
        told = [f"{key} {_in_words(prior)}" for key, prior in changes.items() if prior]
        depletion = dict(estimator.priors.depletion)
        for year, use in depletion.items():
            if isinstance(use, FromPrior):
                depletion[year] = LognormalPrior(lognormal=_lognormal(priors[use.source].draws.depletion, use, study))
                told.append(f"depletion in {year} {_in_words(depletion[year])}")
        own = estimator.priors.model_copy(update=changes | {"depletion": depletion})
        estimators[name] = estimator.model_copy(update={"priors": own})
        if told:
            notices.append(progress.note(f"Estimator {name} has the built priors: {'; '.join(told)}."))
    return replace(study, settings=study.settings.model_copy(update={"estimators": estimators}), notices=notices)


def _in_words(prior: Distribution | LognormalPrior | FromPrior | float) -> str:
    if isinstance(prior, float):
        return f"{prior:.2f}"
    ((family, values),) = prior.model_dump(exclude_none=True).items()
    parts = [f"{key} {value:.4g}" if isinstance(value, float) else f"{key} {value}" for key, value in values.items()]
    return f"{family} ({', '.join(parts)})"


def _lognormal(draws: pd.Series | Floats, use: FromPrior, study: Study) -> Lognormal:
    logs = np.log(np.asarray(draws))
    if logs.std() < 1e-6:
        message = "its draws are all the same, so it cannot be a prior. Give some of its traits a distribution."
        raise study.error(("priors", use.source), message)
    return Lognormal(median=math.exp(logs.mean()), sd=float(logs.std(ddof=1)))


def conversion(invariant: str | None, source_shape: Floats, target: SurplusProduction) -> tuple[str, Floats]:
    """The quantity that the estimator's prior should be on, and what to multiply each source r by to get it.

    A demographic r counts as Schaefer's, of shape 2, since both are the growth rate at zero biomass.
    """
    hybrid, shape = target.production == "fletcher_schaefer", target.fixed_shape
    if invariant == "fmsy":
        return "fmsy", 1 / source_shape
    if invariant == "msy":  # MSY/K = Fmsy·Bmsy/K
        return "fmsy", peak_depletion(source_shape) / source_shape / peak_depletion(np.array([shape]))
    return "r", np.full_like(source_shape, shape - 1 if invariant == "max_growth" and not hybrid else 1)


def _productivity(estimator: SurplusProduction, use: FromPrior, priors: Priors) -> tuple[SurplusProduction, dict]:
    built, study = priors[use.source], priors.study
    draws = built.at(use.steepness)
    shape = draws["shape"].to_numpy(copy=True) if "bmsy_over_k" in draws else np.full(len(draws), 2.0)
    joint = isinstance(estimator.priors.shape, FromPrior)
    if estimator.shape == "from_prior":
        estimator = estimator.model_copy(update={"shape": float(np.median(shape))})
    quantity, factor = conversion("fmsy" if joint and use.invariant == "msy" else use.invariant, shape, estimator)
    if use.variant:
        variants = built.extra["variants"]
        prior = variants[use.steepness or next(iter(variants))][use.variant]
        ((family, values),) = prior.model_dump(exclude_none=True).items()
        scaled = {key: (np.array(value) * factor[0]).tolist() for key, value in values.items()}
        return estimator, {"r": None, quantity: Distribution.model_validate({family: scaled})}
    values = draws.r.to_numpy() * factor
    changes: dict = {"r": None, quantity: Distribution(lognormal=_lognormal(values, use, study))}
    if joint:
        correlation = float(np.clip(np.corrcoef(np.log([values, shape]))[0, 1], -0.999, 0.999))
        changes |= {"shape": Distribution(lognormal=_lognormal(shape, use, study)), "correlation": correlation}
    return estimator, changes
