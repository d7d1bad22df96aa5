"""JABBA-Select as options of the production model: its priors and its curves come from an equilibrium model."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
import scipy  # its parts load on use; scipy.stats would slow every start

from mse.estimators.jabba_select.settings import JabbaSelect, SelectLifeHistory
from mse.estimators.production import model as m
from mse.estimators.production.setup import Scalar, Setup, shared_parts
from mse.inputs.curves import LogisticInLength
from mse.inputs.distributions import Distribution, Gamma, Lognormal
from mse.priors.equilibrium.model import MAX_F, shape_for_peak
from operating_models.arrays import Floats
from operating_models.equilibrium import Biology, equilibria, maximum_yield, unfished_ssb_per_recruit
from operating_models.recruitment import BEVERTON_HOLT

DRAWS, LOWEST_STEEPNESS, FLOOR = 1024, 0.21, 0.01


class Schedules(NamedTuple):
    """Over the ages of both sexes."""

    length: Floats
    weight: Floats
    maturity: Floats
    life: SelectLifeHistory

    def biology(self, natural_mortality: float, steepness: float) -> Biology:
        rates, sexes = np.full(len(self.weight), natural_mortality), 2 if self.life.male_growth else 1
        steepness = min(max(steepness, LOWEST_STEEPNESS), 1.0)
        return Biology(
            rates, self.weight * self.maturity, self.weight, 0.0, self.life.plus_group, BEVERTON_HOLT, steepness, sexes
        )

    def mean_biology(self) -> Biology:
        traits = self.life.natural_mortality, self.life.steepness
        return self.biology(*(trait.moments()[0] if isinstance(trait, Distribution) else trait for trait in traits))

    def selectivity(self, curve: LogisticInLength | None) -> Floats:
        """Maturity itself, if there is no curve."""
        if curve is None:
            return np.resize(self.maturity[: self.life.max_age + 1], len(self.length))
        selected = curve.at(self.length, self.length)
        return selected / selected.max()


def schedules(life: SelectLifeHistory) -> Schedules:
    ages = np.arange(life.max_age + 1.0)
    length = life.growth.lengths(ages)
    parts = [(length, life.length_weight.at(ages, length), life.maturity.at(ages, length))]
    if life.male_growth:
        length = life.male_growth.lengths(ages)
        parts.append((length, (life.male_length_weight or life.length_weight).at(ages, length), np.zeros_like(ages)))
    length, weight, maturity = np.hstack(parts)
    return Schedules(length, weight, maturity, life)


@lru_cache(maxsize=32)
def productivity_draws(life_history: str, curves: tuple[LogisticInLength | None, ...]) -> tuple[Floats, Floats]:
    """Hmsy (draws, selectivities), and the shape (draws,) averaged over selectivities (eq. 13).

    Quasi-random draws give a prior with no seed, and little Monte Carlo error.
    """
    stock = schedules(SelectLifeHistory.model_validate_json(life_history))
    shares = scipy.stats.qmc.Sobol(2, scramble=False).random(DRAWS).T + 0.5 / DRAWS
    traits = [
        t.quantile(u) if isinstance(t, Distribution) else np.full(DRAWS, t)
        for t, u in zip((stock.life.natural_mortality, stock.life.steepness), shares, strict=True)
    ]
    selectivities, found = [stock.selectivity(curve)[None] for curve in curves], np.empty((2, DRAWS, len(curves)))
    for i, (natural_mortality, steepness) in enumerate(zip(*traits, strict=True)):
        biology = stock.biology(float(natural_mortality), float(steepness))
        unfished = unfished_ssb_per_recruit(biology)
        for s, selectivity in enumerate(selectivities):
            best = maximum_yield(biology, selectivity, np.ones(1), MAX_F)
            found[:, i, s] = best.catch / best.ssb, best.ssb / unfished
    return found[0], shape_for_peak(found[1]).mean(axis=1)


def exploitable_equilibria(stock: Schedules, curve: LogisticInLength, in_numbers: bool) -> tuple[Floats, Floats]:
    """Spawning biomass and exploitable biomass (or numbers) as F rises from zero, at mean M and steepness."""
    selected = stock.selectivity(curve)
    _, ssb, numbers = equilibria(stock.mean_biology(), selected, np.append(0, np.arange(0.002, 3, 0.002)))
    return ssb, numbers @ (selected * (1 if in_numbers else stock.weight))


def exploitable_curve(stock: Schedules, curve: LogisticInLength, in_numbers: bool) -> tuple[float, float, float]:
    """Eq. 12, as a + b·exp(−c·P): exploitable over spawning biomass, at mean M and steepness, for 0.1 < P < 0.9."""
    ssb, exploitable = exploitable_equilibria(stock, curve, in_numbers)
    used = (ssb > 0.1 * ssb[0]) & (ssb < 0.9 * ssb[0])
    used[1:6] |= used.sum() < 5  # a very narrow dome may never deplete the stock that far
    p = ssb[used] / ssb[0]
    ratio = exploitable[used] / ssb[used]

    def fit(c: float) -> tuple[Floats, float]:
        design = np.column_stack([np.ones_like(p), np.exp(-c * p)])
        coefficients = np.linalg.lstsq(design, ratio)[0]
        return coefficients, float(((design @ coefficients - ratio) ** 2).sum())

    c = scipy.optimize.minimize_scalar(lambda c: fit(c)[1], bounds=(0.01, 30)).x
    a, b = fit(c)[0]
    return float(a), float(b), float(c)


def _lognormal(draws: Floats) -> Distribution:
    return Distribution(lognormal=Lognormal(median=float(scipy.stats.gmean(draws)), sd=float(np.log(draws).std())))


def fished_curves(settings: JabbaSelect) -> dict[str, LogisticInLength | None]:
    """The selectivities that some fleet has. None stands for maturity."""
    if settings.pella_tomlinson:
        return {"maturity": None}
    return {name: curve for name, curve in settings.selectivities.items() if name in settings.fleets.values()}


def prior_draws(settings: JabbaSelect) -> tuple[Floats, Floats]:
    """Hmsy (draws, fished selectivities) and the shape (draws,), to which the priors are fitted."""
    life_history = settings.life_history.model_dump_json(exclude_none=True)
    return productivity_draws(life_history, tuple(fished_curves(settings).values()))


def select_setup(settings: JabbaSelect) -> Setup:
    fished = {
        name: [fleet for fleet, selectivity in settings.fleets.items() if selectivity == name or curve is None]
        for name, curve in fished_curves(settings).items()
    }
    hmsy, shape = prior_draws(settings)
    names, ratios = list(fished), []
    for name, ratio in zip(names[1:], (hmsy[:, 1:] / hmsy[:, :1]).T, strict=True):
        prior = Distribution(gamma=Gamma(mean=float(ratio.mean()), cv=max(float(scipy.stats.variation(ratio)), 1e-3)))
        ratios.append(Scalar(f"hmsy_ratio {name}", 1, True, prior))

    scalars, added_sd, options = shared_parts(settings)
    scalars[m.PRODUCTIVITY] = Scalar(f"hmsy {names[0]}", 0.15, True, _lognormal(hmsy[:, 0]))
    scalars[m.SHAPE] = Scalar("shape", 1, True, _lognormal(shape))
    correlation = float(np.clip(np.corrcoef(np.log([hmsy[:, 0], shape]))[0, 1], -0.999, 0.999))
    stock, series = schedules(settings.life_history), {name: settings.series[name] for name in settings.indices or []}
    exploitable = {
        name: exploitable_curve(stock, settings.selectivities[index.selectivity], index.measures == "numbers")
        for name, index in series.items()
        if not settings.pella_tomlinson
    }
    return Setup(
        settings,
        options._replace(correlation=correlation, process_bias=1.0, floor=FLOOR),
        [scalars[place] for place in range(m.ADDED_SD)],
        added_sd,
        [10**6 + i if index.q_group is None else index.q_group for i, index in enumerate(series.values())],
        selectivities=fished,
        ratios=ratios,
        exploitable=exploitable,
        reference_depletion=settings.reference_depletion,
    )
