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
    """Reads values at age, however the study gives them. With two sexes, the males follow the females."""

    def __init__(self, structure: AgeStructure, data: Data) -> None:
        self.structure = structure
        self.table = data.at_age
        self.sexes = 2 if structure.males else 1
        self.ages = np.array(structure.ages or self.table.index, dtype=float)
        if not 2 <= len(self.ages) <= MAX_AGES or (np.diff(self.ages) != 1).any():
            raise Mistake(
                ("ages",),
                f"the model needs a span of 2 to {MAX_AGES} ages with no gaps. "
                "Give a span such as 0-30, or a data.at_age table.",
            )

    def read(self, value: Schedule, keys: Keys) -> Floats:
        """The values (sexes × ages,) of a setting. They are never negative, and not all zero."""
        values = np.concatenate([self._evaluate(value, keys, sex) for sex in range(self.sexes)])
        if not values.any():
            raise Mistake(
                keys,
                f"the value is zero at every age from {self.ages[0]:g} to {self.ages[-1]:g}. "
                "Give a value above zero for at least one age.",
            )
        return values

    def read_by_sex(self, name: str) -> Floats:
        """The values (sexes × ages,) of a setting, such as `weight`, that `males` may give separately."""
        values = self.read(getattr(self.structure, name), (name,))
        of_males = getattr(self.structure.males, name, None)
        if of_males is not None:
            males = slice(len(self.ages), None)
            values[males] = self.read(of_males, ("males", name))[males]
        return values

    def by_year(self, value: Schedule | dict[int, Schedule], keys: Keys, years: range) -> Floats:
        """The values (years, sexes × ages) of a setting that may change. Each entry holds from its year on."""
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
        """The values (ages,) for one sex: 0 for females, and 1 for males."""
        ages = self.ages
        match value:
            case Logistic():
                return value.at(ages, ages)
            case LogisticInLength() | LengthWeight():
                return value.at(ages, self._lengths(keys, sex))
            case Dome():
                return schedules.double_normal(ages, value.peak, value.left_sd, value.right_sd)
            case AgeRange():
                oldest = np.inf if value.to_age is None else value.to_age
                return ((ages >= value.from_age) & (ages <= oldest)).astype(float)
            case WeightCurve():
                # weight = a·length^b
                lengths = schedules.von_bertalanffy(ages, value.linf, value.k, value.t0)
                return value.a * lengths**value.b
            case str():
                return self._column(value, keys)
            case list():
                if len(value) != len(ages):
                    raise Mistake(keys, f"there are {len(value)} values. Give {len(ages)} values, one for each age.")
                return np.array(value, dtype=float)
        return np.full(len(ages), float(value))

    def _lengths(self, keys: Keys, sex: int) -> Floats:
        growth = self.structure.growth
        males = self.structure.males
        if sex == 1 and males and males.growth:
            growth = males.growth
        if growth is None:
            raise Mistake(keys, "a curve in length needs lengths. Give growth, as in {linf: 100, k: 0.2}.")
        return growth.lengths(self.ages)

    def _column(self, name: str, keys: Keys) -> Floats:
        require_name(keys, name, self.table, "a column of data.at_age")
        column = self.table[name].reindex(self.ages.astype(int)).to_numpy(dtype=float, copy=True)
        missing_ages = self.ages[np.isnan(column)]
        if len(missing_ages):
            raise Mistake(
                keys,
                f"column '{name}' of data.at_age has no value at age {missing_ages[0]:g}. Add a value for that age.",
            )
        return column
