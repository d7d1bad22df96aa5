"""Puts built priors into a biomass model, converting r to the model's own curve."""

import math
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from mse.estimators.production.settings import BiomassModel, SurplusProduction
from mse.inputs.distributions import Distribution, FromPrior, Lognormal, LognormalPrior
from mse.priors.build import Priors
from operating_models.arrays import Floats
from operating_models.production import peak_depletion

SomeModel = TypeVar("SomeModel", bound=BiomassModel)


def with_depletion_priors(estimator: SomeModel, priors: Priors, tell: Callable[[str], None]) -> SomeModel:
    """The estimator, with a lognormal in place of each built prior on depletion."""
    depletion = dict(estimator.priors.depletion)
    for year, reference in depletion.items():
        if isinstance(reference, FromPrior):
            draws = priors[reference.source].draws.depletion
            depletion[year] = LognormalPrior(lognormal=_lognormal(draws, reference, priors))
            tell(f"depletion in {year} {_in_words(depletion[year])}")
    return _with_priors(estimator, {"depletion": depletion})


def _with_priors(estimator: SomeModel, changes: dict[str, Any]) -> SomeModel:
    return estimator.model_copy(update={"priors": estimator.priors.model_copy(update=changes)})


def _in_words(prior: Distribution | LognormalPrior | FromPrior | float) -> str:
    if isinstance(prior, float):
        return f"{prior:.2f}"
    ((family, values),) = prior.model_dump(exclude_none=True).items()
    parts = [f"{key} {value:.4g}" if isinstance(value, float) else f"{key} {value}" for key, value in values.items()]
    return f"{family} ({', '.join(parts)})"


def _lognormal(draws: pd.Series | Floats, reference: FromPrior, priors: Priors) -> Lognormal:
    """The lognormal that fits the draws: median = exp(mean of ln x), and sd = the sd of ln x."""
    logs = np.log(np.asarray(draws))
    if logs.std() < 1e-6:
        message = (
            "the draws are all the same, so they cannot form a prior. "
            "Give some of the life-history traits a distribution."
        )
        raise priors.error(reference.source, message)
    return Lognormal(median=math.exp(logs.mean()), sd=float(logs.std(ddof=1)))


def conversion(invariant: str | None, source_shape: Floats, target: SurplusProduction) -> tuple[str, Floats]:
    """The quantity that the estimator's prior should be on, and what to multiply each source r by to get it.

    A demographic r counts as Schaefer's, of shape 2, since both are the growth rate at zero biomass.

        fmsy:        Fmsy = r/source_shape
        msy:         Fmsy = (r/source_shape)·(Bmsy/K at source_shape)/(Bmsy/K at shape)
        max_growth:  the estimator's r = r·(shape − 1), except on a hybrid curve, whose r is that growth rate
    """
    hybrid = target.has_hybrid_curve
    shape = target.fixed_shape
    if invariant == "fmsy":
        return "fmsy", 1 / source_shape
    if invariant == "msy":  # MSY/K = Fmsy·Bmsy/K
        return "fmsy", peak_depletion(source_shape) / source_shape / peak_depletion(np.array([shape]))
    return "r", np.full_like(source_shape, shape - 1 if invariant == "max_growth" and not hybrid else 1)


SomeProduction = TypeVar("SomeProduction", bound=SurplusProduction)


def with_productivity_prior(estimator: SomeProduction, priors: Priors, tell: Callable[[str], None]) -> SomeProduction:
    """The estimator, with distributions in place of a built r and any built shape."""
    reference = estimator.priors.r
    if not isinstance(reference, FromPrior):
        return estimator
    draws = priors[reference.source].at(reference.steepness)
    gives_shape = priors.settings[reference.source].gives_shape
    shape = draws["shape"].to_numpy(copy=True) if gives_shape else np.full(len(draws), 2.0)
    if estimator.shape == "from_prior":
        estimator = estimator.model_copy(update={"shape": float(np.median(shape))})
    changes = _productivity_priors(estimator, reference, priors, draws.r.to_numpy(), shape)
    for key, prior in changes.items():
        if prior:
            tell(f"{key} {_in_words(prior)}")
    return _with_priors(estimator, changes)


def _productivity_priors(
    estimator: SurplusProduction, reference: FromPrior, priors: Priors, r: Floats, shape: Floats
) -> dict[str, Any]:
    """The new value of each key of the estimator's priors, from the draws of r and shape."""
    is_joint = isinstance(estimator.priors.shape, FromPrior)
    invariant = "fmsy" if is_joint and reference.invariant == "msy" else reference.invariant
    quantity, factor = conversion(invariant, shape, estimator)
    changes: dict[str, Any] = {"r": None}
    if reference.variant:
        variants = priors[reference.source].variants
        steepness = reference.steepness or next(iter(variants))  # it may be left out if it makes no difference
        variant = variants[steepness][reference.variant]
        [(family, parameters)] = variant.model_dump(exclude_none=True).items()
        scaled = {key: (np.array(value) * factor[0]).tolist() for key, value in parameters.items()}
        return changes | {quantity: Distribution.model_validate({family: scaled})}
    converted = r * factor
    changes[quantity] = Distribution(lognormal=_lognormal(converted, reference, priors))
    if is_joint:
        correlation = np.corrcoef(np.log([converted, shape]))[0, 1]
        changes["shape"] = Distribution(lognormal=_lognormal(shape, reference, priors))
        changes["correlation"] = float(np.clip(correlation, -0.999, 0.999))
    return changes
