"""BREM's settings that are derived from the operating model (Hillary & Preece 2011, section 2.1)."""

from collections.abc import Callable
from typing import Any

import numpy as np

from mse.core.age_reader import AgeReader
from mse.core.cells import Cell
from mse.core.data import Data
from mse.estimators.base import Calibration
from mse.estimators.brem.settings import FROM_MODEL, AdultIndex, Brem
from mse.inputs.problems import Mistake
from mse.streams import Streams
from operating_models.arrays import Floats
from operating_models.equilibrium import unfished_numbers

COVERED = 0.05  # the relative selectivity from which an index counts as covering an age
UNFISHED_DRAWS = 20_000  # from which the sd of an unfished index is found


def calibrated_settings(brem: Brem, calibration: Calibration, tell: Callable[[str], None]) -> dict[str, Any]:
    """The new value of each key that the operating model decides."""
    cells = calibration.cells
    data = calibration.data
    changes: dict[str, Any] = {}
    if brem.recruit_fleets is None and cells and cells[0].model.by_age:
        changes["recruit_fleets"] = _recruit_fleets(brem, cells[0], data)
    if brem.recruitment_sd == FROM_MODEL:
        first_index = brem.recruit_indices[0].name
        sd = sum(cell.weight * _unfished_sd(cell, first_index, data) for cell in cells)
        changes["recruitment_sd"] = sd
        tell(f"the operating model gives a recruitment_sd of {sd:.4g}.")
    changes["recruit_indices"] = []
    for index in brem.recruit_indices:
        if index.q == FROM_MODEL:
            q = brem.adult_index.q * _q_ratio(index.name, brem.adult_index, calibration)
            index = index.model_copy(update={"q": q})
            tell(f"the operating model gives {index.name} a q of {q:.6g}.")
        changes["recruit_indices"].append(index)
    return changes


def _index_weight(cell: Cell, name: str, data: Data) -> Floats:
    """What one fish of each age adds to an index, in the last year of the history."""
    last_year = len(data.history) - 1
    return cell.stock.index_weight[last_year, list(cell.model.indices).index(name)]


def _q_ratio(recruit_index: str, adult: AdultIndex, calibration: Calibration) -> float:
    """The ratio of the two catchabilities, each for one unit of biomass.

    ratio = geometric mean(q_recruit/q_adult) × biomass per adult unit/biomass per recruit unit
    """
    cells = calibration.cells
    data = calibration.data
    q = calibration.catchability()
    fitted_ratio = np.exp(np.log(q[recruit_index] / q[adult.name]).mean())
    recruit_unit = sum(cell.weight * _biomass_per_unit(cell, recruit_index, None, data) for cell in cells)
    adult_unit = sum(cell.weight * _biomass_per_unit(cell, adult.name, adult.ages, data) for cell in cells)
    return float(fitted_ratio * adult_unit / recruit_unit)


def _biomass_per_unit(cell: Cell, name: str, ages: list[int] | None, data: Data) -> float:
    """The biomass that one unit of what an index measures stands for.

    For an index in numbers it is eq. 4, the unfished mean weight over its ages. If the ages are given, it is also
    divided by the mean selectivity over them, which is the same as scaling that selectivity to a mean of 1.
    """
    by_age = cell.model.by_age
    reader = AgeReader(by_age.structure, data)
    weight = reader.read_by_sex("weight")
    in_numbers = by_age.indices[name].measures == "numbers"
    selected = _index_weight(cell, name, data)
    if ages is None:
        covered = selected >= COVERED * selected.max()
        mean_selectivity = 1.0
    else:
        covered = np.tile(np.isin(reader.ages, ages), reader.sexes)
        selectivity = selected if in_numbers else np.divide(selected, weight, out=0 * weight, where=weight > 0)
        mean_selectivity = selectivity[covered].mean()
        if not mean_selectivity:
            raise Mistake(
                ("estimators",), f"'{name}' selects none of adult_index.ages. Give ages that this index selects."
            )
    numbers = unfished_numbers(cell.stock.biology)
    mean_weight = np.average(weight, weights=numbers * covered) if in_numbers else 1.0
    return float(mean_weight / mean_selectivity)


def _unfished_sd(cell: Cell, name: str, data: Data) -> float:
    """The sd of the log of an index, when only recruitment varies and nothing is fished.

    index = Σ over cohorts of its unfished contribution × exp(its recruitment deviation)
    """
    biology = cell.stock.biology
    by_sex_and_age = unfished_numbers(biology) * _index_weight(cell, name, data)
    contribution = by_sex_and_age.reshape(biology.sexes, -1).sum(axis=0)
    cohorts = range(np.flatnonzero(contribution)[-1] + 1)
    sd = np.full(UNFISHED_DRAWS, cell.model.by_age.recruitment_sd)
    rho = np.full(UNFISHED_DRAWS, cell.model.by_age.recruitment_autocorrelation)
    deviations = Streams(0, range(UNFISHED_DRAWS)).errors("unfished cohorts", cohorts, sd, rho)
    index = (np.exp(deviations) * contribution[: len(cohorts)]).sum(axis=1)
    return float(np.log(index).std())


def _recruit_fleets(brem: Brem, cell: Cell, data: Data) -> list[str]:
    """The fleets whose unfished catch at age is more like that of a recruit index than that of the adult index."""
    if not set(brem.index_names) <= set(cell.model.indices):
        return []
    biology = cell.stock.biology
    numbers = unfished_numbers(biology)
    seen_by_index = [_index_weight(cell, name, data) * numbers for name in brem.index_names]  # the adult index first
    fleets = []
    for fleet, selectivity in zip(data.fleets, cell.stock.selectivity[len(data.history) - 1], strict=True):
        catch = selectivity * biology.catch_weight * numbers
        overlaps = [np.minimum(catch / catch.sum(), seen / seen.sum()).sum() for seen in seen_by_index]
        if np.argmax(overlaps) > 0:
            fleets.append(fleet)
    return fleets
