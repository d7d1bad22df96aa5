"""BREM's settings that are derived from the operating model (Hillary & Preece 2011, section 2.1)."""

from dataclasses import replace

import numpy as np

from mse.conditioning.histories import condition
from mse.loop.world import build_world
from mse.streams import Streams
from mse.study.load import Study
from mse.study.scenarios import REFERENCE, Cell
from mse.study.schema.estimators import FROM_MODEL, Brem
from mse.study.schema.operating_model import AgeStructuredModel
from mse.study.stock import AgeReader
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
                q = brem.adult_index.q * _q_ratio(index.name, brem.adult_index.name, study, workers)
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


def _q_ratio(recruit: str, adult: str, study: Study, workers: Workers) -> float:
    """The ratio of the fitted q's, each per unit of biomass."""
    histories = condition(study, REFERENCE, REPLICATES, workers, "Conditioning for BREM's q")
    surveys, cells = build_world(study, histories).surveys, study.scenarios[REFERENCE]
    weights = {name: sum(c.weight * _mean_weight(c, name, study) for c in cells) for name in (recruit, adult)}
    return float(np.exp(np.log(surveys[recruit].q / surveys[adult].q).mean()) * weights[adult] / weights[recruit])


def _mean_weight(cell: Cell, name: str, study: Study) -> float:
    """Eq. 4 for an index in numbers: the unfished mean weight over the ages that it covers. Otherwise 1."""
    model, selected = cell.model, _index_weight(cell, name, study)
    assert isinstance(model, AgeStructuredModel)
    if model.indices[name].measures == "biomass":
        return 1.0
    weight = AgeReader(model, study.data).trait("weight")
    return float(np.average(weight, weights=_unfished(cell) * (selected >= COVERED * selected.max())))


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
