"""Checks that the built priors which a biomass model names are of a kind that it can use."""

from collections.abc import Mapping

from mse.estimators.production.settings import BiomassModel, SurplusProduction
from mse.inputs.distributions import FromPrior
from mse.inputs.problems import Keys, Mistake, Problems
from mse.language import _
from mse.priors.base import PriorSettings
from mse.priors.checks import source_of


def check_depletion_priors(keys: Keys, estimator: BiomassModel, priors: Mapping[str, PriorSettings]) -> None:
    """Check that each built prior on depletion names a prior that gives a depletion."""
    for year, depletion in estimator.priors.depletion.items():
        if isinstance(depletion, FromPrior):
            year_keys = (*keys, "priors", "depletion", str(year))
            source_of(year_keys, depletion, priors, lambda prior: prior.gives_depletion, "a mean-weight prior")


def check_productivity_prior(
    keys: Keys, estimator: SurplusProduction, priors: Mapping[str, PriorSettings], problems: Problems
) -> None:
    """Check that a built r, and any built shape, can be used with this model's production curve."""
    reference = estimator.priors.r
    shape = estimator.priors.shape
    r_keys = (*keys, "priors", "r")
    shape_keys = (*keys, "priors", "shape")
    if isinstance(shape, FromPrior) and not (isinstance(reference, FromPrior) and reference.source == shape.source):
        raise Mistake(shape_keys, f"a built shape belongs with its own r. Give r: {{from: {shape.source}}} too.")
    if not isinstance(reference, FromPrior):
        if estimator.shape == "from_prior":
            raise Mistake((*keys, "shape"), "there is no prior to take the shape from. Give priors.r: {from: NAME}.")
        return
    source = source_of(r_keys, reference, priors, lambda prior: prior.gives_r, "a prior for r")
    _check_choice(r_keys, reference, source)
    if isinstance(shape, FromPrior) and shape.steepness not in (None, reference.steepness):
        raise Mistake(shape_keys, "r and shape must be for the same steepness. Give the steepness for r alone.")
    if source.gives_shape:
        _check_shaped(r_keys, reference, estimator)
    else:
        _check_demographic(r_keys, reference, estimator, problems)
    if shape and not isinstance(shape, FromPrior) and reference.invariant in ("msy", "max_growth"):
        message = "that conversion needs a fixed shape. Fix the shape, or use invariant: fmsy."
        raise Mistake((*r_keys, "invariant"), message)


def _takes_built_shape(estimator: SurplusProduction) -> bool:
    return isinstance(estimator.priors.shape, FromPrior) or estimator.shape == "from_prior"


def _check_choice(keys: Keys, reference: FromPrior, prior: PriorSettings) -> None:
    """Check that the prior has the steepness and the variant that the estimator chooses."""
    options = prior.fixed_steepness
    optional = len(options) < 2 or reference.variant in ("DEMH", "NON")  # these variants do not depend on steepness
    if reference.steepness not in options and not (reference.steepness is None and optional):
        remedy = f"Give steepness: one of {', '.join(map(str, options))}." if options else "Remove steepness."
        raise Mistake(keys, f"'{reference.source}' has {len(options) or 'no'} fixed values of steepness. {remedy}")
    if reference.variant and not prior.gives_variants:
        raise Mistake((*keys, "variant"), "only a Leslie prior has variants. Remove 'variant'.")


def _check_shaped(keys: Keys, reference: FromPrior, estimator: SurplusProduction) -> None:
    """Check the use of an r that belongs to a Pella-Tomlinson curve of a certain shape."""
    if reference.invariant == "max_growth":
        message = "this r is shape × Fmsy, and below a shape of 1 the growth rate at zero biomass is unbounded."
        raise Mistake((*keys, "invariant"), f"{message} Use fmsy or msy.")
    if reference.invariant is None and not (
        _takes_built_shape(estimator) and estimator.production == "pella_tomlinson"
    ):
        raise Mistake(
            keys,
            f"the r of '{reference.source}' belongs to a Pella-Tomlinson curve of its own shape, and this model's "
            f"curve has another shape. Use the prior's shape too, by priors.shape: {{from: {reference.source}}} or "
            "shape: from_prior; or convert r, by invariant: fmsy (equal Fmsy) or invariant: msy (equal MSY and K).",
        )


def _check_demographic(keys: Keys, reference: FromPrior, estimator: SurplusProduction, problems: Problems) -> None:
    """Check the use of an r that is the growth rate at zero biomass."""
    if _takes_built_shape(estimator):
        raise Mistake(keys, f"'{reference.source}' is a growth rate, and gives no shape. Give the shape yourself.")
    hybrid = estimator.production == "fletcher_schaefer"
    schaefer = not estimator.priors.shape and estimator.fixed_shape == 2
    if reference.invariant is None and not (hybrid or schaefer):
        raise Mistake(
            keys,
            f"the r of '{reference.source}' is the growth rate at zero biomass, which here is r/(shape − 1). Say what "
            "to keep: give invariant: max_growth to keep that growth rate; fmsy or msy to keep the Fmsy or MSY of a "
            "Schaefer model with this r; or none to use r unchanged.",
        )
    if reference.invariant == "max_growth" and not hybrid and not estimator.priors.shape and estimator.fixed_shape <= 1:
        message = "at a shape of 1 or less the growth rate at zero biomass is unbounded. Use fmsy or msy."
        raise Mistake((*keys, "invariant"), message)
    as_schaefer = schaefer or (not hybrid and reference.invariant in ("fmsy", "msy"))
    if as_schaefer and reference.variant not in ("DEML", "NON"):
        problems.notices.warn(
            _(
                "in the estimator {name}, the demographic r of '{prior}' goes unadjusted into a Schaefer model. "
                "That overstates productivity at most stock sizes, and so MSY, when the data are weak (Geng et al. "
                "2020). Compare with a lower prior, such as variant: DEML, or with an equilibrium-model prior.",
                name=keys[1],
                prior=reference.source,
            )
        )
