"""The files that priors are built from, read and checked."""

from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from mse.inputs.files import Files
from mse.inputs.problems import Keys, Mistake, require_name
from mse.inputs.tables.grid import Grid
from mse.priors.settings import AnyPrior, EquilibriumPrior, FishLife, Lbb, MeanWeight

FISHLIFE_TRAITS = {"Loo": "linf", "K": "k", "tmax": "max_age", "tm": "age_at_maturity", "M": "natural_mortality"}


class TraitTable(NamedTuple):
    """FishLife's logs of the traits that the equilibrium model uses, with L∞ first."""

    mean: np.ndarray
    covariance: np.ndarray
    observation_variance: float  # of ln L∞


PriorInput: TypeAlias = TraitTable | pd.DataFrame | None


def read_prior_input(keys: Keys, prior: AnyPrior, files: Files) -> PriorInput:
    if isinstance(prior, EquilibriumPrior) and prior.fishlife:
        return _fishlife((*keys, "fishlife"), prior.fishlife, files)
    if isinstance(prior, Lbb):
        return _lengths((*keys, "lengths"), prior, files)
    if isinstance(prior, MeanWeight):
        return _weights((*keys, "weights"), prior, files)
    return None


def _trait_rows(grid: Grid, chosen: list[bool], wanted: list[str], keys: Keys) -> list[int]:
    rows = {trait: i for i, trait in enumerate(grid.texts("trait")) if chosen[i]}
    if len(rows) < sum(chosen):
        raise Mistake(keys, f"{grid.location} gives a trait more than once. Name one species.")
    for trait in wanted:
        require_name(keys, trait, rows, f"a trait in {grid.location}")
    return [rows[trait] for trait in wanted]


def _fishlife(keys: Keys, settings: FishLife, files: Files) -> TraitTable:
    grid, traits = files.grid((*keys, "file"), settings.file, ["trait", "mean"]), list(FISHLIFE_TRAITS)
    chosen = [True] * len(grid.rows)
    if settings.species is not None:
        require_name((*keys, "species"), settings.species, dict.fromkeys(grid.texts("species")), f"in {grid.location}")
        chosen = [species == settings.species for species in grid.texts("species")]
    values = grid.numbers(["mean", *(f"cov_{trait}" for trait in traits)])[_trait_rows(grid, chosen, traits, keys)]
    mean, covariance, variance = values[:, 0], values[:, 1:], 0.0
    if (
        not np.isfinite(values).all()
        or not np.allclose(covariance, covariance.T, atol=1e-6)
        or np.linalg.eigvalsh(covariance)[0] <= 0
    ):
        message = f"the covariance in {grid.location} is incomplete, not symmetric or not positive definite."
        raise Mistake((*keys, "file"), f"{message} Export it again, with at least six digits.")
    if settings.observation_cov:
        where = (*keys, "observation_cov")
        grid = files.grid(where, settings.observation_cov, ["trait", "Loo"])
        variance = grid.numbers(["Loo"])[_trait_rows(grid, [True] * len(grid.rows), ["Loo"], where)].item()
        if not variance > 0:
            raise Mistake(where, f"the variance of Loo in {grid.location} is {variance:g}. Give one above zero.")
    return TraitTable(mean, covariance, variance)


def _lengths(keys: Keys, settings: Lbb, files: Files) -> pd.DataFrame:
    """Numbers, with a row for each year and a column for each class."""
    grid = files.grid(keys, settings.lengths, ["year"])
    columns = getattr(settings.lengths, "columns", None) or [
        name for name in grid.header if name != grid.column("year")
    ]
    if len(columns) != 2:
        raise Mistake(
            keys, f"{grid.location} needs three columns: year, length and number. List the last two in 'columns'."
        )
    columns = sorted(columns, key=lambda name: not name.casefold().startswith(("len", "size")))
    values = grid.numbers(columns)
    for row, column in np.argwhere(~(values >= 0))[:1]:
        raise grid.error(row, grid.column(columns[column]), "give a number that is zero or more.")
    lengths = (values[:, 0] * settings.length_multiplier).round(9)
    table = (
        pd.Series(values[:, 1])
        .groupby([np.array(grid.whole_numbers("year", "year")), lengths])
        .sum()
        .unstack(fill_value=0)
    )
    table = table.loc[:, table.columns < (settings.below or np.inf)]
    for year, count in (table > 0).sum(axis=1).items():
        if count < 8:
            raise Mistake(
                keys,
                f"{grid.location} has fish in only {count} classes in {year}. Give 8 or more, or remove that year.",
            )
    return table


def _weights(keys: Keys, settings: MeanWeight, files: Files) -> pd.DataFrame:
    table = files.table(keys, settings.weights, "year")
    frame = table.frame.dropna(subset=table.frame.columns[0])
    table.refuse_where(~(frame > 0), "give a value above zero.")
    if frame.shape[1] > 2 or len(frame) < 4 or (frame.index > settings.change_year).sum() < 2:
        raise Mistake(keys, f"{table.location} needs one or two columns, and four years, two of them after the change.")
    return frame
