"""Checks of an operating model against the data. Mistakes have keys inside `operating_model`."""

import math
from collections.abc import Mapping

import numpy as np

from mse.core.calendar import Calendar
from mse.estimators.production.settings import SurplusProduction
from mse.inputs.problems import Keys, Mistake, require_name, suggest
from mse.study.data import Data
from mse.study.schema.estimators import Estimator
from mse.study.schema.operating_model import AgeStructuredModel, FittedHistory, OperatingModel, ProductionModel
from operating_models.arrays import Floats

MIN_RESIDUALS = 5  # from which an autocorrelation is estimated
MAX_DEPLETION = 1.5  # a prior above this was meant as a percentage


def check_model(model: OperatingModel, estimators: Mapping[str, Estimator], data: Data, calendar: Calendar) -> None:
    for name, fleet in model.fleets.items():
        require_name(("fleets", name), name, data.catch, "a column of the catch table")
        _check_multiplier(fleet.catch_multiplier, ("fleets", name, "catch_multiplier"), calendar)
    for name, index in model.indices.items():
        if index.q is None and np.isnan(data.index(name, calendar.history)).all():
            remedy = f"{suggest(name, data.indices)} " if name not in data.indices and data.indices.size else ""
            message = f"there are no values of '{name}' in the history to fit its q to. {remedy}"
            raise Mistake(("indices", name), f"{message}To simulate a new index, give its q.")
        values = np.isfinite(data.index(name, calendar.history)).sum()
        if index.autocorrelation == "fitted" and values < MIN_RESIDUALS:
            message = f"fitting it needs {MIN_RESIDUALS} real values in the history, and '{name}' has {values}."
            raise Mistake(("indices", name, "autocorrelation"), f"{message} Give a number.")
        _check_multiplier(index.q_multiplier, ("indices", name, "q_multiplier"), calendar)
    if isinstance(model, ProductionModel):
        _check_posterior(model, estimators, data)
        return
    _check_multiplier(model.recruitment.multiplier, ("recruitment", "multiplier"), calendar)
    if not isinstance(model, AgeStructuredModel):
        return
    if model.history.type == "depletion" and not data.catch.iloc[:-1].to_numpy().any():
        raise Mistake(("history",), "with no catch, no size of stock gives a depletion. Use {type: given, ssb0: ...}.")
    for name in data.catch:
        if name not in model.fleets:
            message = f"the catch table has a column '{name}'. Add that fleet, or list data.catch.columns."
            raise Mistake(("fleets",), message)
    if isinstance(model.history, FittedHistory):
        _check_can_fit(model, data)
        _check_depletion_years(model.history, calendar)


def _check_posterior(model: ProductionModel, estimators: Mapping[str, Estimator], data: Data) -> None:
    keys, name = ("history", "estimator"), model.history.estimator
    require_name(keys, name, estimators, "an estimator")
    estimator = estimators[name]
    if not isinstance(estimator, SurplusProduction) or estimator.method != "mcmc":
        raise Mistake(keys, f"'{name}' gives no posterior draws. Name a surplus_production model with method: mcmc.")
    priors = estimator.priors
    if model.history.type == "prior":
        if priors.correlation or priors.depletion or priors.relative_to_largest_catches or estimator.catch_sd:
            raise Mistake(keys, "draws from priors need known catch, and no correlated, depletion or relative priors.")
        if estimator.added_variance and not (priors.added_sd or priors.added_variance):
            raise Mistake(keys, f"the default prior on added variance is too vague to draw from. Give '{name}' one.")
        return
    for index, settings in model.indices.items():
        if settings.sd is None and index not in (estimator.indices or data.indices):
            raise Mistake(("indices", index), f"'{name}' is not fitted to this index. Give its sd.")


def _check_multiplier(multiplier: float | dict[int, float], keys: Keys, calendar: Calendar) -> None:
    """A step that ends within the history, or begins after the projection, would silently do nothing."""
    years = sorted(multiplier) if isinstance(multiplier, dict) else []
    if years and years[0] >= calendar.projection.stop:
        raise Mistake(keys, f"{years[0]} is past the end of the projection. Give {calendar.years[-1]} or earlier.")
    if len(years) > 1 and years[1] <= calendar.projection.start:
        raise Mistake(keys, f"multipliers act on the projection only. Start from {calendar.projection.start}.")


def _check_can_fit(model: AgeStructuredModel, data: Data) -> None:
    remedy = "a fitted history needs an sd above zero. To simulate without error, keep sd at 0 and give fit_sd."
    if not (model.recruitment.fit_sd or model.recruitment.sd):
        raise Mistake(("recruitment", "sd"), remedy)
    counts = {name: np.isfinite(data.index(name, data.history)).sum() for name in model.indices}
    for name, index in model.indices.items():
        if counts[name] and not (index.fit_sd or index.sd):
            raise Mistake(("indices", name, "sd"), remedy)
    if max(counts.values(), default=0) < 3:
        raise Mistake(
            ("history",),
            "a fitted history needs an index with at least three real values. "
            "Add one under indices, or use {type: depletion, range: [0.2, 0.5]}.",
        )
    if not data.catch.to_numpy().any():
        raise Mistake(("history",), "with no catch, the stock's size cannot be fitted. Use {type: given, ssb0: ...}.")


def _check_depletion_years(history: FittedHistory, calendar: Calendar) -> None:
    """After the first TAC, depletion depends on the procedure."""
    first = calendar.history.start
    last = min(calendar.management.first_tac_year, calendar.years[-1])
    for year in history.depletion_prior:
        keys = ("history", "depletion_prior", str(year))
        if year == first:
            raise Mistake(keys, f"the depletion of the first year, {first}, is not fitted. Give initial_depletion.")
        if not first < year <= last:
            raise Mistake(keys, f"{year} is outside the years that can be fitted. Give one of {first + 1}-{last}.")
        median = math.exp(history.depletion_prior[year].lognormal.parameters()[0])
        if median > MAX_DEPLETION:
            raise Mistake(keys, f"its median is {median:.3g} times SSB0. Give a share, such as 0.2 for 20%.")


def check_same_structure(model: OperatingModel, base: OperatingModel) -> None:
    """Cells and scenarios share one results file, and each block of replicates mixes cells."""
    if model.type != base.type:
        raise Mistake(("type",), "the type must be the same in all cells and scenarios. Use a separate study.")
    if len({(str(getattr(own, "ages", None)), bool(getattr(own, "males", None))) for own in (model, base)}) > 1:
        raise Mistake(
            ("ages",), "the ages and sexes must be the same in all cells and scenarios. Use a separate study."
        )
    if [(name, i.years) for name, i in model.indices.items()] != [(name, i.years) for name, i in base.indices.items()]:
        raise Mistake(
            ("indices",), "all cells and scenarios need the same indices, in the same years. Use a separate study."
        )


def allocation_shares(model: OperatingModel, data: Data) -> Floats:
    """Each fleet's share of the TAC, (fleets,)."""
    allocation, catch = model.allocation, data.catch
    if allocation is None:
        if catch.shape[1] > 1:
            message = f"say how the fleets share the TAC, as in allocation: {{years: {catch.index[-1]}}}."
            raise Mistake(("allocation",), message)
        return np.ones(1)
    if allocation.years:
        if not set(allocation.years) <= set(data.history):
            span = f"{data.history.start}-{data.history[-1]}"
            raise Mistake(("allocation", "years"), f"give years of the catch table, {span}.")
        amounts = catch.loc[allocation.years].sum().to_numpy(dtype=float)
    else:
        shares = allocation.shares or {}
        for name in shares:
            require_name(("allocation", "shares", name), name, catch, "a fleet")
        amounts = np.array([shares.get(name, 0) for name in catch], dtype=float)
    if not amounts.any():
        raise Mistake(("allocation",), "no fleet gets a share. Give years with some catch, or shares above zero.")
    return amounts / amounts.sum()
