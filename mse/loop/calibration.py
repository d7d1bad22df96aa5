"""BREM's settings that are derived from the operating model (Hillary & Preece 2011, section 2.1)."""

from dataclasses import replace

import numpy as np

from mse.conditioning.histories import condition
from mse.core.stock import AgeReader
from mse.loop.world import build_world
from mse.streams import Streams
from mse.study.load import Study
from mse.study.scenarios import REFERENCE, Cell
from mse.study.schema.estimators import FROM_MODEL, AdultIndex, Brem
from mse.study.schema.operating_model import AgeStructuredModel
from mse.workers import Workers
from operating_models.arrays import Floats
from operating_models.equilibrium import unfished_numbers

REPLICATES = range(200)  # fixed, so that the values do not change with the study's number of replicates
COVERED = 0.05  # the relative selectivity from which an index counts as covering an age


def calibrated(study: Study, workers: Workers, names: list[str] | None = None) -> Study:
    """The study with a number in place of each `from_operating_model`, and a notice of each."""
    estimators, notices = dict(study.settings.estimators), list(study.notices)
    for name in estimators if names is None else names:
        brem = estimators[name]
        if not isinstance(brem, Brem):
            continue
        if brem.recruit_fleets is None and study.scenarios and study.scenarios[REFERENCE][0].has_ages:
            brem = brem.model_copy(update={"recruit_fleets": _recruit_fleets(brem, study)})
        if brem.recruitment_sd == FROM_MODEL:
            first = brem.recruit_indices[0].name
            sd = sum(cell.weight * _unfished_sd(cell, first, study) for cell in study.scenarios[REFERENCE])
            brem = brem.model_copy(update={"recruitment_sd": sd})
            notices.append(
                workers.progress.note(f"Estimator {name}: the operating model gives a recruitment_sd of {sd:.4g}.")
            )
        indices = list(brem.recruit_indices)
        for i, index in enumerate(indices):
            if index.q == FROM_MODEL:
                q = brem.adult_index.q * _q_ratio(index.name, brem.adult_index, study, workers)
                indices[i] = index.model_copy(update={"q": q})
                notices.append(
                    workers.progress.note(f"Estimator {name}: the operating model gives {index.name} a q of {q:.6g}.")
                )
        estimators[name] = brem.model_copy(update={"recruit_indices": indices})
    return replace(study, settings=study.settings.model_copy(update={"estimators": estimators}), notices=notices)


def _index_weight(cell: Cell, name: str, study: Study) -> Floats:
    """(ages,) in the last year of the history."""
    return cell.stock.index_weight[len(study.data.history) - 1, list(cell.model.indices).index(name)]


def _unfished(cell: Cell) -> Floats:
    return unfished_numbers(cell.stock.biology)


def _q_ratio(recruit: str, adult: AdultIndex, study: Study, workers: Workers) -> float:
    """The ratio of the fitted q's, each per unit of biomass."""
    histories = condition(study, REFERENCE, REPLICATES, workers, "Conditioning for BREM's q")
    surveys = build_world(study, histories).surveys
    cells = study.scenarios[REFERENCE]
    fitted_ratio = np.exp(np.log(surveys[recruit].q / surveys[adult.name].q).mean())
    recruit_unit = sum(cell.weight * _biomass_per_unit(cell, recruit, None, study) for cell in cells)
    adult_unit = sum(cell.weight * _biomass_per_unit(cell, adult.name, adult.ages, study) for cell in cells)
    return float(fitted_ratio * adult_unit / recruit_unit)


def _biomass_per_unit(cell: Cell, name: str, ages: list[int] | None, study: Study) -> float:
    """The biomass that one unit of what an index measures stands for.

    For an index in numbers it is eq. 4, the unfished mean weight over its ages. If those are given, it is also divided
    by the mean selectivity over them, which is the same as scaling that selectivity to a mean of 1.
    """
    model = cell.model
    assert isinstance(model, AgeStructuredModel)
    reader = AgeReader(model, study.data)
    weight = reader.trait("weight")
    in_numbers = model.indices[name].measures == "numbers"
    selected = _index_weight(cell, name, study)
    if ages is None:
        covered = selected >= COVERED * selected.max()
        mean_selectivity = 1.0
    else:
        covered = np.tile(np.isin(reader.ages, ages), reader.sexes)
        selectivity = selected if in_numbers else np.divide(selected, weight, out=0 * weight, where=weight > 0)
        mean_selectivity = selectivity[covered].mean()
        if not mean_selectivity:
            raise study.error(("estimators",), f"'{name}' selects none of adult_index.ages. Give ages that it selects.")
    mean_weight = np.average(weight, weights=_unfished(cell) * covered) if in_numbers else 1.0
    return float(mean_weight / mean_selectivity)


def _unfished_sd(cell: Cell, name: str, study: Study) -> float:
    """The sd of the log of an index, when only recruitment varies and nothing is fished."""
    assert isinstance(cell.model, AgeStructuredModel)
    by_cohort, recruitment, count = _unfished(cell) * _index_weight(cell, name, study), cell.model.recruitment, 20_000
    by_cohort = by_cohort.reshape(cell.stock.biology.sexes, -1).sum(axis=0)
    cohorts = range(np.flatnonzero(by_cohort)[-1] + 1)
    sd, rho = np.full(count, recruitment.fit_sd or recruitment.sd), np.full(count, recruitment.autocorrelation)
    errors = Streams(0, range(count)).errors("unfished cohorts", cohorts, sd, rho)
    return float(np.log((np.exp(errors) * by_cohort[: len(cohorts)]).sum(axis=1)).std())


def _recruit_fleets(brem: Brem, study: Study) -> list[str]:
    """Those whose unfished catch at age is more like a recruit index's than like the adult index's."""
    cell = study.scenarios[REFERENCE][0]
    if not set(brem.index_names) <= set(cell.model.indices):
        return []
    weight, unfished = cell.stock.biology.catch_weight, _unfished(cell)

    def overlap(fleet: Floats, name: str) -> float:
        catch, seen = fleet * weight * unfished, _index_weight(cell, name, study) * unfished
        return float(np.minimum(catch / catch.sum(), seen / seen.sum()).sum())

    fleets = zip(study.data.catch, cell.stock.selectivity[len(study.data.history) - 1], strict=True)
    return [name for name, fleet in fleets if np.argmax([overlap(fleet, index) for index in brem.index_names]) > 0]
