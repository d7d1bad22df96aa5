"""Checks that the built priors which a biomass model names are of a kind that it can use."""

from collections.abc import Mapping

from mse.estimators.production.settings import BiomassModel, SurplusProduction
from mse.inputs.distributions import FromPrior
from mse.inputs.problems import Keys, Mistake, Problems
from mse.priors.checks import source_of
from mse.priors.settings import AnyPrior, EquilibriumPrior, EulerLotka, Leslie, MeanWeight


def check_depletion_priors(keys: Keys, estimator: BiomassModel, priors: Mapping[str, AnyPrior]) -> None:
    for year, depletion in estimator.priors.depletion.items():
        if isinstance(depletion, FromPrior):
            source_of(
                (*keys, "priors", "depletion", str(year)), depletion, priors, (MeanWeight,), "a mean-weight prior"
            )


def check_productivity_prior(
    keys: Keys, estimator: SurplusProduction, priors: Mapping[str, AnyPrior], problems: Problems
) -> None:
    keys = (*keys, "priors")
    use, shape = estimator.priors.r, estimator.priors.shape
    if isinstance(shape, FromPrior) and not (isinstance(use, FromPrior) and use.source == shape.source):
        raise Mistake((*keys, "shape"), f"a built shape belongs with its own r. Give r: {{from: {shape.source}}} too.")
    if not isinstance(use, FromPrior):
        if estimator.shape == "from_prior":
            raise Mistake((*keys[:2], "shape"), "there is no prior to take it from. Give priors.r: {from: NAME}.")
        return
    keys = (*keys, "r")
    prior = source_of(keys, use, priors, (EquilibriumPrior, Leslie, EulerLotka), "a prior for r")
    _check_choice(keys, use, prior)
    if isinstance(shape, FromPrior) and shape.steepness not in (None, use.steepness):
        raise Mistake((*keys[:-1], "shape"), "r and shape must be for the same steepness. Give it for r alone.")
    if isinstance(prior, EquilibriumPrior):
        _check_shaped(keys, use, estimator)
    else:
        _check_demographic(keys, use, estimator, problems)
    if shape and not isinstance(shape, FromPrior) and use.invariant in ("msy", "max_growth"):
        raise Mistake(
            (*keys, "invariant"), "that conversion needs a fixed shape. Fix the shape, or use invariant: fmsy."
        )


def _check_choice(keys: Keys, use: FromPrior, prior: AnyPrior) -> None:
    options = getattr(prior, "steepness", None)
    options = options if isinstance(options, list) else [options] if isinstance(options, float) else []
    optional = len(options) < 2 or use.variant in ("DEMH", "NON")
    if use.steepness not in options and not (use.steepness is None and optional):
        remedy = f"Give steepness: one of {', '.join(map(str, options))}." if options else "Remove steepness."
        raise Mistake(keys, f"'{use.source}' has {len(options) or 'no'} fixed values of steepness. {remedy}")
    if use.variant and not isinstance(prior, Leslie):
        raise Mistake((*keys, "variant"), "only a Leslie prior has variants. Remove it.")


def _check_shaped(keys: Keys, use: FromPrior, estimator: SurplusProduction) -> None:
    own_shape = isinstance(estimator.priors.shape, FromPrior) or estimator.shape == "from_prior"
    if use.invariant == "max_growth":
        message = "this r is shape × Fmsy, and below a shape of 1 the growth rate at zero biomass is unbounded."
        raise Mistake((*keys, "invariant"), f"{message} Use fmsy or msy.")
    if use.invariant is None and not (own_shape and estimator.production == "pella_tomlinson"):
        raise Mistake(
            keys,
            f"the r of '{use.source}' belongs to a Pella-Tomlinson curve of its own shape, and this model's curve is "
            f"another. Use its shape too, by priors.shape: {{from: {use.source}}} or shape: from_prior; or convert it, "
            "by invariant: fmsy (equal Fmsy) or invariant: msy (equal MSY and K).",
        )


def _check_demographic(keys: Keys, use: FromPrior, estimator: SurplusProduction, problems: Problems) -> None:
    if isinstance(estimator.priors.shape, FromPrior) or estimator.shape == "from_prior":
        raise Mistake(keys, f"'{use.source}' is a growth rate, and gives no shape. Give the shape yourself.")
    hybrid = estimator.production == "fletcher_schaefer"
    schaefer = not estimator.priors.shape and estimator.fixed_shape == 2
    if use.invariant is None and not (hybrid or schaefer):
        raise Mistake(
            keys,
            f"the r of '{use.source}' is the growth rate at zero biomass, which here is r/(shape − 1). Say what "
            "to keep: invariant: max_growth; or fmsy or msy, those of a Schaefer model with this r; or none.",
        )
    if use.invariant == "max_growth" and not hybrid and not estimator.priors.shape and estimator.fixed_shape <= 1:
        message = "at a shape of 1 or less the growth rate at zero biomass is unbounded. Use fmsy or msy."
        raise Mistake((*keys, "invariant"), message)
    as_schaefer = schaefer or (not hybrid and use.invariant in ("fmsy", "msy"))
    if as_schaefer and use.variant not in ("DEML", "NON"):
        problems.notices.warn(
            f"in the estimator {keys[1]}, the demographic r of '{use.source}' goes unadjusted into a Schaefer "
            "model. That overstates productivity at most stock sizes, and so MSY, when the data are weak (Geng et al. "
            "2020). Compare with a lower prior, such as variant: DEML, or with an equilibrium-model prior."
        )
