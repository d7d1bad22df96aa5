"""JABBA-Select as options of the production model: its priors and its curves come from an equilibrium model.

Equations are numbered as in Winker et al. 2020.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
import scipy  # its parts load on use; scipy.stats would slow every start

from mse.estimators.jabba_select.settings import JabbaSelect, SelectLifeHistory
from mse.estimators.production.setup import (
    START_PRODUCTIVITY,
    ExploitableCurve,
    Scalar,
    Setup,
    added_sd_scalar,
    ordered_scalars,
    shared_options,
)
from mse.inputs.curves import LogisticInLength
from mse.inputs.distributions import Distribution, Gamma, Lognormal
from mse.priors.equilibrium.model import MAX_F, shape_for_peak
from operating_models.arrays import Floats
from operating_models.equilibrium import Biology, equilibria, maximum_yield, unfished_ssb_per_recruit
from operating_models.recruitment import BEVERTON_HOLT

DRAWS = 1024  # of M and steepness
MIN_STEEPNESS = 0.21
FLOOR = 0.01  # on P + production − C/K
MIN_RATIO_CV = 1e-3  # of the prior on a ratio of Hmsy
MAX_CORRELATION = 0.999  # in size, between the priors on Hmsy and the shape
FIRST_UNSHARED_Q_GROUP = 10**6  # above any number that a user gives


class Schedules(NamedTuple):
    """Length, weight and maturity at age: for females, and then for males if there are two sexes."""

    length: Floats
    weight: Floats
    maturity: Floats  # zero for males
    life: SelectLifeHistory

    def biology(self, natural_mortality: float, steepness: float) -> Biology:
        return Biology(
            m=np.full(len(self.weight), natural_mortality),
            fecundity=self.weight * self.maturity,
            catch_weight=self.weight,
            spawn_time=0.0,
            plus_group=self.life.plus_group,
            curve=BEVERTON_HOLT,
            steepness=min(max(steepness, MIN_STEEPNESS), 1.0),
            sexes=2 if self.life.male_growth else 1,
        )

    def mean_biology(self) -> Biology:
        """The biology at the means of M and steepness."""
        return self.biology(_mean(self.life.natural_mortality), _mean(self.life.steepness))

    def selectivity(self, curve: LogisticInLength | None) -> Floats:
        """Selectivity at age, with a peak of 1. With no curve, both sexes are selected as females mature."""
        if curve is None:
            female_maturity = self.maturity[: self.life.max_age + 1]
            return np.resize(female_maturity, len(self.length))
        selected = curve.at(self.length, self.length)
        return selected / selected.max()


class ProductivityDraws(NamedTuple):
    """The draws to which the priors are fitted."""

    hmsy: Floats  # (draws, selectivities)
    shape: Floats  # (draws,)


class ExploitableEquilibria(NamedTuple):
    """Equilibria as F rises from zero."""

    ssb: Floats
    exploitable: Floats  # biomass or numbers


def _mean(trait: float | Distribution) -> float:
    return trait.moments()[0] if isinstance(trait, Distribution) else trait


def _quantiles(trait: float | Distribution, shares: Floats) -> Floats:
    return trait.quantile(shares) if isinstance(trait, Distribution) else np.full(len(shares), trait)


def schedules(life: SelectLifeHistory) -> Schedules:
    ages = np.arange(life.max_age + 1.0)
    length = life.growth.lengths(ages)
    weight = life.length_weight.at(ages, length)
    maturity = life.maturity.at(ages, length)
    if life.male_growth:
        male_length = life.male_growth.lengths(ages)
        male_weight = (life.male_length_weight or life.length_weight).at(ages, male_length)
        length = np.concatenate([length, male_length])
        weight = np.concatenate([weight, male_weight])
        maturity = np.concatenate([maturity, np.zeros_like(ages)])
    return Schedules(length=length, weight=weight, maturity=maturity, life=life)


@lru_cache(maxsize=32)
def _productivity_draws(life_history_json: str, curves: tuple[LogisticInLength | None, ...]) -> ProductivityDraws:
    """For each draw of M and steepness, each selectivity's Hmsy = MSY/SBmsy, and the mean of their shapes (eq. 13).

    A selectivity's shape is the one whose production peaks at its SBmsy/SB0. Quasi-random draws give a prior with no
    seed, and little Monte Carlo error.
    """
    stock = schedules(SelectLifeHistory.model_validate_json(life_history_json))
    shares = scipy.stats.qmc.Sobol(2, scramble=False).random(DRAWS).T + 0.5 / DRAWS
    natural_mortality = _quantiles(stock.life.natural_mortality, shares[0])
    steepness = _quantiles(stock.life.steepness, shares[1])
    selectivities = [stock.selectivity(curve)[None] for curve in curves]
    hmsy = np.empty((DRAWS, len(curves)))
    peak_depletion = np.empty((DRAWS, len(curves)))
    for i in range(DRAWS):
        biology = stock.biology(float(natural_mortality[i]), float(steepness[i]))
        ssb0 = unfished_ssb_per_recruit(biology)
        for s, selectivity in enumerate(selectivities):
            at_msy = maximum_yield(biology, selectivity, np.ones(1), MAX_F)
            hmsy[i, s] = at_msy.catch / at_msy.ssb
            peak_depletion[i, s] = at_msy.ssb / ssb0
    return ProductivityDraws(hmsy=hmsy, shape=shape_for_peak(peak_depletion).mean(axis=1))


def exploitable_equilibria(stock: Schedules, curve: LogisticInLength, in_numbers: bool) -> ExploitableEquilibria:
    """Spawning biomass and exploitable biomass (or numbers) as F rises from zero, at mean M and steepness."""
    selectivity = stock.selectivity(curve)
    f = np.append(0, np.arange(0.002, 3, 0.002))
    _, ssb, numbers = equilibria(stock.mean_biology(), selectivity, f)
    per_fish = selectivity if in_numbers else selectivity * stock.weight
    return ExploitableEquilibria(ssb=ssb, exploitable=numbers @ per_fish)


def exploitable_curve(stock: Schedules, curve: LogisticInLength, in_numbers: bool) -> ExploitableCurve:
    """Fit eq. 12, as a + b·exp(−c·P), to exploitable over spawning biomass at the equilibria with 0.1 < P < 0.9.

    Given c, the best a and b are those of a linear regression, so only c is searched for.
    """
    ssb, exploitable = exploitable_equilibria(stock, curve, in_numbers)
    used = (ssb > 0.1 * ssb[0]) & (ssb < 0.9 * ssb[0])
    if used.sum() < 5:  # a very narrow dome may never deplete the stock that far
        used[1:6] = True
    p = ssb[used] / ssb[0]
    ratio = exploitable[used] / ssb[used]

    def design(c: float) -> Floats:
        return np.column_stack([np.ones_like(p), np.exp(-c * p)])

    def coefficients(c: float) -> Floats:
        return np.linalg.lstsq(design(c), ratio)[0]

    def squared_error(c: float) -> float:
        return float(((design(c) @ coefficients(c) - ratio) ** 2).sum())

    c = scipy.optimize.minimize_scalar(squared_error, bounds=(0.01, 30)).x
    a, b = coefficients(c)
    return ExploitableCurve(a=float(a), b=float(b), c=float(c))


def fished_curves(settings: JabbaSelect) -> dict[str, LogisticInLength | None]:
    """The selectivities that some fleet has. None stands for maturity."""
    if settings.pella_tomlinson:
        return {"maturity": None}
    return {name: curve for name, curve in settings.selectivities.items() if name in settings.fleets.values()}


def prior_draws(settings: JabbaSelect) -> ProductivityDraws:
    """Draws of the shape, and of the Hmsy of each selectivity that some fleet has."""
    life_history_json = settings.life_history.model_dump_json(exclude_none=True)
    return _productivity_draws(life_history_json, tuple(fished_curves(settings).values()))


def _fitted_lognormal(draws: Floats) -> Distribution:
    median = float(scipy.stats.gmean(draws))
    return Distribution(lognormal=Lognormal(median=median, sd=float(np.log(draws).std())))


def _fitted_gamma(draws: Floats) -> Distribution:
    cv = max(float(scipy.stats.variation(draws)), MIN_RATIO_CV)
    return Distribution(gamma=Gamma(mean=float(draws.mean()), cv=cv))


def _fleets_by_selectivity(settings: JabbaSelect) -> dict[str, list[str]]:
    fleets = {}
    for name, curve in fished_curves(settings).items():
        fleets[name] = [fleet for fleet, selectivity in settings.fleets.items() if selectivity == name or curve is None]
    return fleets


def _exploitable_curves(settings: JabbaSelect) -> dict[str, ExploitableCurve]:
    """The curve of each index. With `pella_tomlinson` there are none, as the indices follow spawning biomass."""
    if settings.pella_tomlinson:
        return {}
    stock = schedules(settings.life_history)
    curves = {}
    for name in settings.indices or []:
        index = settings.series[name]
        curves[name] = exploitable_curve(stock, settings.selectivities[index.selectivity], index.measures == "numbers")
    return curves


def _q_groups(settings: JabbaSelect) -> list[int]:
    """A number for each index. An index that is given none shares its q with no other."""
    groups = [settings.series[name].q_group for name in dict.fromkeys(settings.indices or [])]
    return [FIRST_UNSHARED_Q_GROUP + i if group is None else group for i, group in enumerate(groups)]


def select_setup(settings: JabbaSelect) -> Setup:
    """The first Hmsy and the shape get a bivariate lognormal prior. Each later Hmsy, over the first, gets a gamma."""
    fleets = _fleets_by_selectivity(settings)
    first_name, *later_names = fleets
    draws = prior_draws(settings)
    first_hmsy = draws.hmsy[:, 0]
    ratio_draws = draws.hmsy[:, 1:] / first_hmsy[:, None]
    ratios = [
        Scalar(f"hmsy_ratio {name}", start=1, free=True, prior=_fitted_gamma(ratio_draws[:, s]))
        for s, name in enumerate(later_names)
    ]
    hmsy_prior = _fitted_lognormal(first_hmsy)
    scalars = ordered_scalars(
        settings,
        productivity=Scalar(f"hmsy {first_name}", start=START_PRODUCTIVITY, free=True, prior=hmsy_prior),
        shape=Scalar("shape", start=1, free=True, prior=_fitted_lognormal(draws.shape)),
        f_sd=Scalar("f_sd", start=1),
    )
    correlation = np.corrcoef(np.log([first_hmsy, draws.shape]))[0, 1]
    correlation = float(np.clip(correlation, -MAX_CORRELATION, MAX_CORRELATION))
    return Setup(
        settings=settings,
        options=shared_options(settings)._replace(correlation=correlation, process_bias=1.0, floor=FLOOR),
        scalars=scalars,
        added_sd=added_sd_scalar(settings),
        q_groups=_q_groups(settings),
        selectivities=fleets,
        ratios=ratios,
        exploitable=_exploitable_curves(settings),
        reference_depletion=settings.reference_depletion,
    )
