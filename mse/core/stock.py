"""From the settings of an age-structured operating model to its arrays.

Mistakes are raised with keys inside `operating_model`.
"""

import numpy as np

from mse.estimators.aspm.settings import Aspm
from mse.inputs.curves import AgeRange, Dome, LengthWeight, Logistic, LogisticInLength, Schedule, WeightCurve
from mse.inputs.problems import Keys, Mistake, require_name
from mse.study.data import Data
from mse.study.schema.operating_model import AgeStructure, AgeStructuredModel
from mse.study.series_data import MAX_YEARS
from operating_models import schedules
from operating_models.age_structured import Stock
from operating_models.arrays import Floats
from operating_models.equilibrium import Biology
from operating_models.recruitment import BEVERTON_HOLT, RICKER, SEGMENTED, segmented_steepness

MAX_AGES = 300
CURVES = {"beverton_holt": BEVERTON_HOLT, "ricker": RICKER, "segmented": SEGMENTED}


def build_stock(model: AgeStructuredModel | Aspm, data: Data, years: range) -> Stock:
    """Fleets are in the order of the catch table, and indices in that of the model."""
    ages = AgeReader(model, data)
    biology = _biology(model, ages)
    selectivity = np.empty((len(years), data.catch.shape[1], len(biology.m)))
    for i, name in enumerate(data.catch):
        selected = ages.by_year(model.fleets[name].selectivity, ("fleets", name, "selectivity"), years)
        selectivity[:, i] = selected / selected.max(axis=1, keepdims=True)
    weight = ages.trait("weight")
    index_weight = np.empty((len(years), len(model.indices), len(biology.m)))
    for i, (name, index) in enumerate(model.indices.items()):
        selected = ages.by_year(index.selectivity, ("indices", name, "selectivity"), years)
        index_weight[:, i] = selected * weight if index.measures == "biomass" else selected
    timing = np.array([index.timing for index in model.indices.values()], dtype=float)
    return Stock(biology, int(ages.ages[0]), float(getattr(model, "max_f", 3)), selectivity, index_weight, timing)


def aspm_stock(model: Aspm, data: Data) -> Stock:
    """For any year that a fit may reach."""
    return build_stock(model, data, range(data.history.start, data.history.start + MAX_YEARS + 2))


def _biology(model: AgeStructuredModel | Aspm, ages: "AgeReader") -> Biology:
    m = ages.trait("natural_mortality")
    if not ((m > 0) & (m < 20)).all():
        raise Mistake(("natural_mortality",), "give a yearly rate above 0 and below 20 at every age.")
    maturity = ages.read(model.maturity, ("maturity",))
    maturity[len(ages.ages) :] = 0  # males
    if maturity.max() > 1:
        raise Mistake(("maturity",), f"it reaches {maturity.max():g}. Give the share that is mature, at most 1.")
    if ages.ages[0] == 0 and maturity[0] > 0:
        if not isinstance(model.maturity, Logistic | LogisticInLength):
            raise Mistake(("maturity",), "fish of age 0 cannot be mature, as they are that year's spawn. Give 0.")
        maturity[0] = 0  # a logistic curve never quite reaches zero
    weight = ages.trait("weight")
    if not (weight * maturity).any():
        raise Mistake(("maturity",), "no fish is both mature and of some weight. Check both against the ages.")
    catch_weight = weight if model.catch_weight is None else ages.read(model.catch_weight, ("catch_weight",))
    curve = CURVES[model.recruitment.type]
    breakpoint = getattr(model.recruitment, "breakpoint_over_ssb0", None)
    steepness = segmented_steepness(breakpoint) if breakpoint else float(model.recruitment.steepness or 0)
    return Biology(
        m,
        weight * maturity,
        catch_weight,
        float(getattr(model, "spawning_time", 0)),
        model.plus_group,
        curve,
        steepness,
        ages.sexes,
    )


class AgeReader:
    """Turns at-age settings into arrays over the model's ages."""

    def __init__(self, model: AgeStructure, data: Data) -> None:
        self.model, self.table, self.sexes = model, data.at_age, 2 if model.males else 1
        self.ages = np.array(model.ages or self.table.index, dtype=float)
        if not 2 <= len(self.ages) <= MAX_AGES or (np.diff(self.ages) != 1).any():
            raise Mistake(("ages",), f"give a span of 2 to {MAX_AGES} ages, such as 0-30, or a data.at_age table.")

    def read(self, value: Schedule, keys: Keys) -> Floats:
        """(sexes × ages,), never negative and not all zero."""
        values = np.concatenate([self._evaluate(value, keys, sex) for sex in range(self.sexes)])
        if not values.any():
            raise Mistake(keys, f"it is zero at every age from {self.ages[0]:g} to {self.ages[-1]:g}. Give values.")
        return values

    def trait(self, name: str) -> Floats:
        """Like `read`, for one that males may have their own of."""
        values = self.read(getattr(self.model, name), (name,))
        if (own := getattr(self.model.males, name, None)) is not None:
            values[len(self.ages) :] = self.read(own, ("males", name))[len(self.ages) :]
        return values

    def by_year(self, value: Schedule | dict[int, Schedule], keys: Keys, years: range) -> Floats:
        """(years, ages)."""
        if not isinstance(value, dict):
            return np.tile(self.read(value, keys), (len(years), 1))
        if min(value) > years.start:
            raise Mistake(keys, f"nothing is given before {min(value)}. Start from {years.start}, as the catch does.")
        if max(value) > years[-1]:
            raise Mistake(keys, f"{max(value)} is past the end of the projection. Give {years[-1]} or earlier.")
        values = np.empty((len(years), self.sexes * len(self.ages)))
        for year in sorted(value):
            values[max(year - years.start, 0) :] = self.read(value[year], (*keys, str(year)))
        return values

    def _evaluate(self, value: Schedule, keys: Keys, sex: int) -> Floats:
        ages = self.ages
        match value:
            case Logistic():
                return value.at(ages, ages)
            case LogisticInLength() | LengthWeight():
                growth = (self.model.males.growth if sex and self.model.males else None) or self.model.growth
                if growth is None:
                    raise Mistake(keys, "a curve in length needs lengths. Give growth, as in {linf: 100, k: 0.2}.")
                return value.at(ages, growth.lengths(ages))
            case Dome():
                return schedules.double_normal(ages, value.peak, value.left_sd, value.right_sd)
            case AgeRange():
                oldest = np.inf if value.to_age is None else value.to_age
                return ((ages >= value.from_age) & (ages <= oldest)).astype(float)
            case WeightCurve():
                return value.a * schedules.von_bertalanffy(ages, value.linf, value.k, value.t0) ** value.b
            case str():
                require_name(keys, value, self.table, "a column of data.at_age")
                column = self.table[value].reindex(ages.astype(int)).to_numpy(dtype=float, copy=True)
                for age in ages[np.isnan(column)][:1]:
                    raise Mistake(keys, f"column '{value}' of data.at_age has no value at age {age:g}. Add it.")
                return column
            case list():
                if len(value) != len(ages):
                    raise Mistake(keys, f"there are {len(value)} values. Give {len(ages)}, one for each age.")
                return np.array(value, dtype=float)
        return np.full(len(ages), float(value))
