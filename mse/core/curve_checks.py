"""Checks that curves of selectivity and maturity lie where the fish are. One that does not is often in other units.

A selectivity is scaled to a maximum of 1, so the far tail of a misplaced curve would pass for a plausible ramp.
Each check raises a `Mistake` for plain nonsense, and returns a `Doubt` for what might be meant as written.
"""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from mse.core.age_reader import AgeReader
from mse.core.age_structure import Measure, SelectiveFleet
from mse.core.data import Data
from mse.core.stock import StockSettings
from mse.inputs.curves import Dome, Growth, Logistic, LogisticInLength, Schedule
from mse.inputs.problems import Keys, Mistake, Problems
from mse.language import N_, _, joined
from mse.wording import located
from operating_models import schedules
from operating_models.arrays import Floats

MIN_PEAK = 0.01  # a curve that stays below this is refused
FAR_PAST = 0.99  # a curve that is above this for every fish is pointed out
MIN_SHARE_OF_LONGEST = 0.1  # a length in cm is below this share of the longest fish in mm

NEVER_REACHED = {
    "fish": N_("no fish reaches the 50% point of this curve, which never rises above {peak:.2g}."),
    "female": N_("no female reaches the 50% point of this curve, which never rises above {peak:.2g}."),
    "male": N_("no male reaches the 50% point of this curve, which never rises above {peak:.2g}."),
}
FAR_TOO_SHORT = {
    "fish": N_("the 50% point of this curve is less than a tenth of the length of the longest fish."),
    "female": N_("the 50% point of this curve is less than a tenth of the length of the longest female."),
    "male": N_("the 50% point of this curve is less than a tenth of the length of the longest male."),
}
ALWAYS_PAST = {
    "fish": N_("every fish is far from the 50% point of this curve, on the side where it is 1."),
    "female": N_("every female is far from the 50% point of this curve, on the side where it is 1."),
    "male": N_("every male is far from the 50% point of this curve, on the side where it is 1."),
}

Curve = Logistic | LogisticInLength | Dome


class Doubt(NamedTuple):
    """A value that is allowed, but that may be a mistake."""

    keys: Keys
    message: str


class Fish(NamedTuple):
    """The ages and the lengths of one sex."""

    name: str  # "fish", "female" or "male", which chooses the words of a message
    ages: Floats
    lengths: Floats | None


def warn(doubts: list[Doubt], problems: Problems, inside: Keys = ()) -> None:
    """Turn each doubt into a warning. `inside` leads to the section from which the keys of the doubts start."""
    for doubt in doubts:
        problems.notices.warn(located(problems.describe((*inside, *doubt.keys)), doubt.message))


def sexes_of(ages: Floats, growth: Growth | None, male_growth: Growth | None) -> list[Fish]:
    """The fish of each sex, females first. Males are listed only if they grow differently."""
    lengths = growth.lengths(ages) if growth else None
    if male_growth is None:
        return [Fish("fish", ages, lengths)]
    return [Fish("female", ages, lengths), Fish("male", ages, male_growth.lengths(ages))]


def check_stock_curves(settings: StockSettings, data: Data) -> list[Doubt]:
    """Checks maturity, and the selectivity of each fleet and index. Keys are inside the section that holds them."""
    structure = settings.structure
    male_growth = structure.males.growth if structure.males else None
    sexes = sexes_of(AgeReader(structure, data).ages, structure.growth, male_growth)
    return [
        *check_curve(("maturity",), structure.maturity, sexes[:1]),
        *check_selectivities("fleets", settings.fleets, sexes),
        *check_selectivities("indices", settings.indices, sexes),
    ]


def check_selectivities(section: str, gears: Mapping[str, SelectiveFleet | Measure], sexes: list[Fish]) -> list[Doubt]:
    """Check the selectivity of each fleet, or of each index. `section` is the key that holds them."""
    doubts = []
    for name, gear in gears.items():
        for keys, curve in _each_curve((section, name, "selectivity"), gear.selectivity):
            doubts += check_curve(keys, curve, sexes)
    return doubts


def _each_curve(keys: Keys, value: Schedule | Mapping[int, Schedule]) -> Iterator[tuple[Keys, Schedule]]:
    """The one curve of a setting, or its curve for each year, with the keys that lead to it."""
    if isinstance(value, Mapping):
        for year, curve in value.items():
            yield (*keys, str(year)), curve
    else:
        yield keys, value


def check_curve(keys: Keys, curve: Schedule, sexes: list[Fish]) -> list[Doubt]:
    """Check one curve. One sex may be too small for a gear, so a curve is refused only if neither sex reaches it."""
    if not isinstance(curve, Curve):
        return []
    if not isinstance(curve, LogisticInLength):
        sexes = [Fish(name="fish", ages=sexes[0].ages, lengths=None)]  # a curve of age is the same for both sexes
    elif any(fish.lengths is None for fish in sexes):
        return []  # the missing growth is reported when the stock is built
    peak = max(_values(curve, fish).max() for fish in sexes)
    if peak < MIN_PEAK and not _peaks_within(curve, sexes[0].ages):
        message = f"no fish reaches this curve, which never rises above {peak:.2g}."
        raise Mistake(keys, f"{message} {_curve_beside_fish(curve, sexes)} {_remedy(curve)}")
    doubts = []
    for fish in sexes:
        fault = _fault(curve, fish)
        if fault:
            doubts.append(Doubt(keys, joined([fault, _curve_beside_fish(curve, [fish]), _remedy(curve)])))
    return doubts


def _fault(curve: Curve, fish: Fish) -> str:
    """A sentence that says why the curve does not suit these fish. It is empty if the curve suits them."""
    values = _values(curve, fish)
    if values.max() < 0.5:
        return _(NEVER_REACHED[fish.name], peak=values.max())
    if isinstance(curve, Dome):
        return "" if _peaks_within(curve, fish.ages) else _("the peak of this curve is outside the ages.")
    if isinstance(curve, LogisticInLength):
        assert fish.lengths is not None
        values = schedules.logistic(fish.lengths, curve.length50, curve.length95)  # without any fall
        # Fish of age 0 may have no length at all, and so be below even a curve that is far too small.
        if curve.length50 < MIN_SHARE_OF_LONGEST * fish.lengths.max():
            return _(FAR_TOO_SHORT[fish.name])
    if values.min() > FAR_PAST:
        return _(ALWAYS_PAST[fish.name])
    return ""


def _values(curve: Curve, fish: Fish) -> Floats:
    """The value of the curve at each age of the fish."""
    if isinstance(curve, Dome):
        return schedules.double_normal(fish.ages, curve.peak, curve.left_sd, curve.right_sd)
    return curve.at(fish.ages, fish.ages if fish.lengths is None else fish.lengths)


def _peaks_within(curve: Curve, ages: Floats) -> bool:
    """Whether the curve is a dome whose peak lies within the ages."""
    return isinstance(curve, Dome) and ages[0] <= curve.peak <= ages[-1]


def _curve_beside_fish(curve: Curve, sexes: list[Fish]) -> str:
    """A sentence that sets the curve beside the fish."""
    if isinstance(curve, LogisticInLength):
        lengths = np.concatenate([fish.lengths for fish in sexes if fish.lengths is not None])
        return _(
            "Its length50 is {middle:g}, and lengths run from {low:.4g} to {high:.4g}.",
            middle=curve.length50,
            low=lengths.min(),
            high=lengths.max(),
        )
    ages = sexes[0].ages
    if isinstance(curve, Dome):
        return _(
            "Its peak is {middle:g}, and ages run from {low:g} to {high:g}.",
            middle=curve.peak,
            low=ages[0],
            high=ages[-1],
        )
    return _(
        "Its age50 is {middle:g}, and ages run from {low:g} to {high:g}.",
        middle=curve.age50,
        low=ages[0],
        high=ages[-1],
    )


def _remedy(curve: Curve) -> str:
    if isinstance(curve, LogisticInLength):
        return _("Check that the curve and growth are in the same unit of length.")
    return _("Check that the curve is in years of age. For a curve in length, give length50 and length95.")
