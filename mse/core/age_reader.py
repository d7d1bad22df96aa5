"""Turns settings at age into arrays over the ages of a model."""

import numpy as np

from mse.core.age_structure import AgeStructure
from mse.core.data import Data
from mse.inputs.curves import AgeRange, Dome, LengthWeight, Logistic, LogisticInLength, Schedule, WeightCurve
from mse.inputs.problems import Keys, Mistake, require_name
from operating_models import schedules
from operating_models.arrays import Floats

MAX_AGES = 300


class AgeReader:
    """Turns at-age settings into arrays over the model's ages."""

    def __init__(self, model: AgeStructure, data: Data) -> None:
        self.model = model
        self.table = data.at_age
        self.sexes = 2 if model.males else 1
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
        of_males = getattr(self.model.males, name, None)
        if of_males is not None:
            males = slice(len(self.ages), None)
            values[males] = self.read(of_males, ("males", name))[males]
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
