"""From the settings of a stock with ages to its arrays. Mistakes have keys inside the section that holds them."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from mse.core.age_reader import AgeReader
from mse.core.age_structure import AgeStructure, Measure, SelectiveFleet, StockRecruit
from mse.core.data import Data
from mse.inputs.curves import Logistic, LogisticInLength
from mse.inputs.problems import Mistake
from operating_models.arrays import Floats
from operating_models.equilibrium import Biology
from operating_models.recruitment import BEVERTON_HOLT, FLAT_TOPPED, RICKER, SEGMENTED, SURVIVAL
from operating_models.yearly_stock import Stock

CURVES = {
    "beverton_holt": BEVERTON_HOLT,
    "flat_topped": FLAT_TOPPED,
    "ricker": RICKER,
    "segmented": SEGMENTED,
    "survival": SURVIVAL,
}
MAX_NATURAL_MORTALITY = 20


class StockSettings(NamedTuple):
    structure: AgeStructure
    recruitment: StockRecruit
    fleets: Mapping[str, SelectiveFleet]
    indices: Mapping[str, Measure]
    max_f: float = 3
    spawning_time: float = 0


def build_stock(settings: StockSettings, data: Data, years: range) -> Stock:
    """Fleets are in the order of the catch table, and indices are in the order of the settings."""
    reader = AgeReader(settings.structure, data)
    biology = _biology(settings, reader)

    selectivity = np.empty((len(years), data.catch.shape[1], len(biology.m)))
    for fleet, name in enumerate(data.catch):
        selected = reader.by_year(settings.fleets[name].selectivity, ("fleets", name, "selectivity"), years)
        selectivity[:, fleet] = selected / selected.max(axis=1, keepdims=True)

    weight = reader.read_by_sex("weight")
    index_weight = np.empty((len(years), len(settings.indices), len(biology.m)))
    for column, (name, index) in enumerate(settings.indices.items()):
        selected = reader.by_year(index.selectivity, ("indices", name, "selectivity"), years)
        index_weight[:, column] = selected * weight if index.measures == "biomass" else selected

    return Stock(
        biology=biology,
        recruitment_age=int(reader.ages[0]),
        max_f=float(settings.max_f),
        selectivity=selectivity,
        index_weight=index_weight,
        index_time=np.array([index.timing for index in settings.indices.values()], dtype=float),
        index_in_weight=np.array([index.measures == "biomass" for index in settings.indices.values()], dtype=bool),
    )


def _biology(settings: StockSettings, reader: AgeReader) -> Biology:
    structure = settings.structure
    m = reader.read_by_sex("natural_mortality")
    if not ((m > 0) & (m < MAX_NATURAL_MORTALITY)).all():
        message = f"natural mortality must be a yearly rate above 0 and below {MAX_NATURAL_MORTALITY} at every age."
        raise Mistake(("natural_mortality",), message)
    maturity = _maturity(structure, reader)
    weight = reader.read_by_sex("weight")
    fecundity = weight * maturity
    if not fecundity.any():
        raise Mistake(
            ("maturity",), "no fish is both mature and of some weight. Check the maturity and the weight at each age."
        )
    catch_weight = weight if structure.catch_weight is None else reader.read(structure.catch_weight, ("catch_weight",))
    return Biology(
        m=m,
        fecundity=fecundity,
        catch_weight=catch_weight,
        spawn_time=float(settings.spawning_time),
        plus_group=structure.plus_group,
        curve=CURVES[settings.recruitment.type],
        steepness=settings.recruitment.curve_steepness,
        sexes=reader.sexes,
        beta=settings.recruitment.curve_beta,
    )


def _maturity(structure: AgeStructure, reader: AgeReader) -> Floats:
    """The share of the fish that spawn. Males count as zero, since spawning biomass is that of the females."""
    maturity = reader.read(structure.maturity, ("maturity",))
    maturity[len(reader.ages) :] = 0
    if maturity.max() > 1:
        raise Mistake(("maturity",), f"maturity reaches {maturity.max():g}. Give the share that is mature, at most 1.")
    if reader.ages[0] == 0 and maturity[0] > 0:
        if not isinstance(structure.maturity, Logistic | LogisticInLength):
            raise Mistake(
                ("maturity",),
                "fish of age 0 cannot be mature, as they are that year's spawn. Give a maturity of 0 at age 0.",
            )
        maturity[0] = 0  # a logistic curve never quite reaches zero
    return maturity
