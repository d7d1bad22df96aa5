"""Warnings of numbers that seem to be in the wrong units, or to have been written in another program's way."""

from collections.abc import Iterator

from mse.core.data import Data
from mse.core.limits import Limits, UpAndDown
from mse.inputs.problems import Keys, Problems
from mse.language import _
from mse.study.study_file import StudyFile
from mse.wording import located

MAX_FACTOR = 20  # by which a level of SSB may lie outside the range that is assessed
MAX_PERCENTAGE = 100
SMALL_CHANGE = 0.005  # of the largest catch


def warn_of_scales(settings: StudyFile, data: Data, problems: Problems) -> None:
    for keys, text in [*_far_biomass_levels(settings, data), *_small_limits(settings, data)]:
        problems.notices.warn(located(problems.describe(keys), text))


def _biomass_levels(settings: StudyFile) -> dict[Keys, float | None]:
    levels: dict[Keys, float | None] = {}
    if settings.equilibrium:
        levels |= {("equilibrium", key): getattr(settings.equilibrium, key) for key in ("blim", "btrigger")}
    if settings.statistic_sets.ices:
        levels["statistic_sets", "ices", "blim"] = settings.statistic_sets.ices.blim
    for name, procedure in settings.procedures.items():
        levels |= {("procedures", name, "rule", key): level for key, level in procedure.rule.biomass_levels.items()}
    return levels


def _far_biomass_levels(settings: StudyFile, data: Data) -> Iterator[tuple[Keys, str]]:
    table = data.forecast
    if not table.empty:
        lowest = highest = float((table.numbers * table.stock_weight * table.maturity).sum())
    elif data.assessment is not None:
        ssb = data.assessment.ssb()
        lowest = float(ssb.min())
        highest = float(ssb.max())
    else:
        return
    for keys, level in _biomass_levels(settings).items():
        if level and not lowest / MAX_FACTOR <= level <= highest * MAX_FACTOR:
            text = _(
                "{level:,.10g} is far from the assessed spawning biomass, which reaches {highest:,.0f} {units}. "
                "Check its units.",
                level=level,
                highest=highest,
                units=settings.units,
            )
            yield keys, text


def _small_limits(settings: StudyFile, data: Data) -> Iterator[tuple[Keys, str]]:
    """`max_change: 20` is an amount of catch, where 20% was probably meant."""
    if settings.management is None:
        return
    largest_catch = max([*data.catch.sum(axis=1), *settings.management.agreed_tac.values()], default=0)
    limits_by_keys: dict[Keys, Limits] = {("management", "limits"): settings.management.limits}
    for name, procedure in settings.procedures.items():
        if procedure.limits and procedure.rule.controlled == "tac":
            limits_by_keys["procedures", name, "limits"] = procedure.limits
    for keys, limits in limits_by_keys.items():
        for change in limits.max_change, *(entry.max_change for entry in limits.when):
            for size in (change.up, change.down) if isinstance(change, UpAndDown) else (change,):
                if isinstance(size, int | float) and 1 <= size <= min(MAX_PERCENTAGE, SMALL_CHANGE * largest_catch):
                    text = _(
                        "the TAC may change by only {size:g} {units}. If you mean a percentage, write {size:g}%.",
                        size=size,
                        units=settings.units,
                    )
                    yield keys, text
