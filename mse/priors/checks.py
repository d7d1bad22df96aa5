"""Checks of priors that are built, and of how estimators use them."""

from collections.abc import Iterator, Mapping

import numpy as np

from mse.core.stock import MAX_AGES
from mse.estimators.production.settings import BiomassModel, SurplusProduction
from mse.inputs.distributions import Distribution, FromPrior
from mse.inputs.problems import Keys, Mistake, Problems, require_name
from mse.priors.settings import AnyPrior, EquilibriumPrior, EulerLotka, Lbb, Leslie, MeanWeight, Traits
from mse.study.data import Data
from mse.study.schema.study import StudyFile

SIGNED_TRAITS = {"t0", "maturity_intercept"}
MAY_BE_ZERO = {"age1", "length_cv"}
PUSHED = ("K", "shape", "depletion", "trend")


def check_priors(settings: StudyFile, data: Data, problems: Problems) -> None:
    for name, prior in settings.priors.items():
        with problems.caught():
            _check_prior(("priors", name), prior, settings.priors, data)
    for name, estimator in settings.estimators.items():
        if isinstance(estimator, BiomassModel):
            with problems.caught():
                _check_use(name, estimator, settings.priors, problems)


def correlation_matrix(traits: Traits) -> np.ndarray:
    """Over all its traits, in order."""
    names = list(traits.traits())
    matrix = np.eye(len(names))
    for correlation in traits.correlations:
        i, j = map(names.index, correlation.between)
        matrix[i, j] = matrix[j, i] = correlation.value
    return matrix


def _check_traits(keys: Keys, traits: Traits) -> None:
    given = traits.traits()
    middle = {
        name: float(value.quantile(0.5, positive=False)) if isinstance(value, Distribution) else value
        for name, value in given.items()
    }
    for name, value in middle.items():
        if name not in SIGNED_TRAITS and not (value > 0 or (value == 0 and name in MAY_BE_ZERO)):
            raise Mistake((*keys, name), f"it centres on {value:g}. Give a value above zero.")
    for i, correlation in enumerate(traits.correlations):
        for name in correlation.between:
            varying = [name for name, value in given.items() if isinstance(value, Distribution)]
            require_name((*keys, "correlations", i), name, varying, "a trait with a distribution")
        if len(set(correlation.between)) < 2:
            raise Mistake((*keys, "correlations", i), "give two different traits.")
    if np.linalg.eigvalsh(correlation_matrix(traits))[0] <= 1e-9:
        message = "no traits can have these correlations together: their matrix is not positive definite. Weaken them."
        raise Mistake((*keys, "correlations"), message)
    for young in "age_at_maturity", "first_breeding_age":
        if middle.get(young, 0) >= middle["max_age"]:
            message = (
                f"maturity, at {middle[young]:g}, is not before the maximum age of {middle['max_age']:g}. Check both."
            )
            raise Mistake((*keys, young), message)
    if middle["max_age"] > MAX_AGES:
        raise Mistake((*keys, "max_age"), f"give at most {MAX_AGES} years.")
    if "length2" in middle and not (middle["length2"] > middle["length1"] and middle["age2"] > middle["age1"]):
        raise Mistake((*keys, "length2"), "the fish would shrink. Give a greater length at a greater age.")
    if not 0.2 < middle.get("steepness", 0.5) < 1:
        raise Mistake((*keys, "steepness"), "give a steepness between 0.2 and 1.")


def _references(prior: EquilibriumPrior, keys: Keys) -> Iterator[tuple[Keys, FromPrior]]:
    if isinstance(prior.selectivity, FromPrior):
        yield (*keys, "selectivity"), prior.selectivity
    if prior.fishlife and isinstance(prior.fishlife.linf, FromPrior):
        yield (*keys, "fishlife", "linf"), prior.fishlife.linf


def _source(keys: Keys, use: FromPrior, priors: Mapping[str, AnyPrior], kinds: tuple[type, ...], what: str) -> AnyPrior:
    require_name((*keys, "from"), use.source, [name for name, p in priors.items() if isinstance(p, kinds)], what)
    return priors[use.source]


def _check_prior(keys: Keys, prior: AnyPrior, priors: Mapping[str, AnyPrior], data: Data) -> None:
    if traits := getattr(prior, "life_history", None):
        _check_traits((*keys, "life_history"), traits)
    if isinstance(prior, EquilibriumPrior):
        for where, use in _references(prior, keys):
            _source(where, use, priors, (Lbb,), "an LBB prior")
    if isinstance(prior, Leslie) and isinstance(prior.natural_mortality, str):
        require_name((*keys, "natural_mortality"), prior.natural_mortality, data.at_age, "a column of data.at_age")
        if data.at_age.index[0] != 0 or not (data.at_age[prior.natural_mortality] > 0).all():
            raise Mistake((*keys, "natural_mortality"), "give a value above zero at every age from 0.")
    if isinstance(prior, EulerLotka | MeanWeight):
        needed = "steepness" if isinstance(prior, EulerLotka) else "length_at_capture"
        if getattr(prior.life_history, needed) is None:
            raise Mistake((*keys, "life_history"), f"'{needed}' is missing. Add it.")
        pushed = isinstance(prior, EulerLotka) and prior.pushforward
        if pushed and data.catch.empty:
            raise Mistake((*keys, "pushforward"), "it needs a catch history. Give data.catch.")
        results = ("r", *PUSHED) if pushed else ("r",) if isinstance(prior, EulerLotka) else ("z1", "z2", "depletion")
        for i, test in enumerate(prior.filters):
            require_name(
                (*keys, "filters", i, "of"), test.of, [*prior.life_history.traits(), "weight", *results], "known"
            )
            if test.years and (len(test.years) < 2 or not set(test.years) <= set(data.history)):
                span = f"{data.history.start}-{data.history[-1]}"
                raise Mistake((*keys, "filters", i, "years"), f"give a span within the years of the catch, {span}.")


def _check_use(name: str, estimator: BiomassModel, priors: Mapping[str, AnyPrior], problems: Problems) -> None:
    keys: Keys = ("estimators", name, "priors")
    for year, depletion in estimator.priors.depletion.items():
        if isinstance(depletion, FromPrior):
            _source((*keys, "depletion", str(year)), depletion, priors, (MeanWeight,), "a mean-weight prior")
    if not isinstance(estimator, SurplusProduction):
        return
    use, shape = estimator.priors.r, estimator.priors.shape
    if isinstance(shape, FromPrior) and not (isinstance(use, FromPrior) and use.source == shape.source):
        raise Mistake((*keys, "shape"), f"a built shape belongs with its own r. Give r: {{from: {shape.source}}} too.")
    if not isinstance(use, FromPrior):
        if estimator.shape == "from_prior":
            raise Mistake((*keys[:2], "shape"), "there is no prior to take it from. Give priors.r: {from: NAME}.")
        return
    keys = (*keys, "r")
    prior = _source(keys, use, priors, (EquilibriumPrior, Leslie, EulerLotka), "a prior for r")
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
        problems.notice(
            f"Warning for estimator {keys[1]}: the demographic r of '{use.source}' goes unadjusted into a Schaefer "
            "model. That overstates productivity at most stock sizes, and so MSY, when the data are weak (Geng et al. "
            "2020). Compare with a lower prior, such as variant: DEML, or with an equilibrium-model prior."
        )
