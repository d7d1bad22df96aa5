"""FLR's quants and indices, from the objects of an R file."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from mse.inputs.tables.r_objects import RValue
from operating_models.arrays import Floats

DIMENSIONS = ("age", "year", "unit", "season", "area", "iter")
INDEX_CLASSES = {"FLIndex", "FLIndexBiomass"}


@dataclass(frozen=True)
class Quant:
    """An FLQuant."""

    values: Floats  # with the axes of DIMENSIONS
    labels: dict[str, list[str]]  # of each of DIMENSIONS
    first_dimension: str  # "age", or what stands in its place, such as "len"
    units: str


@dataclass(frozen=True)
class SurveyIndex:
    """An FLIndex or FLIndexBiomass, for one unit, season and area."""

    at_age: pd.DataFrame  # years by the labels of the ages that have values; the median of any iterations
    is_biomass: bool
    is_by_age: bool  # or by length, or not divided at all
    iterations: int
    limits: dict[str, float]  # FLR's range: min, max, plusgroup, startf, endf; without those that are NA

    def total(self) -> pd.Series:
        """Return the sum over ages, by year. It is missing if any age is, or if there are several and all are zero."""
        total = self.at_age.sum(axis=1, skipna=False, min_count=1)
        return total.mask(total == 0) if self.at_age.shape[1] > 1 else total


def as_quant(value: RValue) -> Quant | None:
    """Return the FLQuant that a value is, or None if it is something else."""
    dimnames = value.attribute("dimnames")
    labels = [member.texts or [] for member in dimnames.members or []]
    if value.numbers is None or len(value.shape) != len(DIMENSIONS) or tuple(dimnames.names[1:]) != DIMENSIONS[1:]:
        return None
    if tuple(map(len, labels)) != value.shape or value.numbers.size != np.prod(value.shape):
        return None
    return Quant(
        values=value.numbers.reshape(value.shape, order="F"),
        labels=dict(zip(DIMENSIONS, labels, strict=True)),
        first_dimension="age" if dimnames.names[0] == "quant" else dimnames.names[0],
        units=value.attribute("units").first_text,
    )


def range_of(value: RValue) -> dict[str, float]:
    """Return the `range` slot, without the entries that are NA."""
    limits = value.attribute("range")
    numbers = np.empty(0) if limits.numbers is None else limits.numbers
    return {name: float(number) for name, number in zip(limits.names, numbers, strict=False) if np.isfinite(number)}


def holds_indices(value: RValue) -> bool:
    """Whether a value is an FLIndex, an FLIndexBiomass, or an FLIndices or other list that has only those."""
    return all(INDEX_CLASSES.intersection(member.classes) for member in value.members or [value])


def survey_indices(value: RValue, object_name: str) -> dict[str, SurveyIndex]:
    """Return the indices by name. The name is that in the list, or else the `name` slot, or else the object's."""
    indices: dict[str, SurveyIndex] = {}
    for i, member in enumerate(value.members or [value]):
        possible_names = (value.member_name(i), member.attribute("name").first_text, object_name.rpartition("$")[2])
        given_name = next((name for name in possible_names if name not in ("", "NA")), "index")
        name = " ".join(given_name.split())
        for suffix, index in _parts(member).items():
            label = name + suffix
            while label in indices or label.casefold() == "year":
                label += f" {i + 1}"
            indices[label] = index
    return indices


def _parts(index: RValue) -> dict[str, SurveyIndex]:
    """Return an index for each unit, season and area, by the words that tell them apart, such as " season 2"."""
    quant = as_quant(index.attribute("index"))
    if quant is None or not all(year.isdecimal() for year in quant.labels["year"]):
        return {}
    years = [int(year) for year in quant.labels["year"]]
    values = np.where(np.isfinite(quant.values) & (quant.values >= 0), quant.values, np.nan)  # −1 is missing in FLR
    medians = np.median(values, axis=-1)
    parts = {}
    for unit, season, area in np.ndindex(medians.shape[2:]):
        suffix = ""
        for dimension, level in {"unit": unit, "season": season, "area": area}.items():
            labels = quant.labels[dimension]
            if len(labels) > 1:
                suffix += f" {dimension} {labels[level]}"
        all_ages = pd.DataFrame(medians[:, :, unit, season, area].T, index=years, columns=quant.labels["age"])
        at_age = all_ages.dropna(axis=1, how="all")
        parts[suffix] = SurveyIndex(
            at_age=at_age,
            is_biomass="FLIndexBiomass" in index.classes,
            is_by_age=quant.first_dimension == "age" and all(age.isdecimal() for age in quant.labels["age"]),
            iterations=values.shape[-1],
            limits=range_of(index),
        )
    return parts
