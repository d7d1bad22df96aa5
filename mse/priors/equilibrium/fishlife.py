"""The life history that the R package FishLife predicts: its settings, and the reading of its files."""

import math
from typing import Annotated, NamedTuple, Self

import numpy as np
from pydantic import model_validator

from mse.inputs.distributions import FromPrior
from mse.inputs.fields import Name, OneOf, Positive, Settings
from mse.inputs.files import Files
from mse.inputs.problems import Keys, Mistake, require_name
from mse.inputs.sources import Source
from mse.inputs.tables.grid import Grid
from operating_models.arrays import Floats

# FishLife's name for each trait, and ours.
FISHLIFE_TRAITS = {"Loo": "linf", "K": "k", "tmax": "max_age", "tm": "age_at_maturity", "M": "natural_mortality"}
# The values of the traits that FishLife does not predict.
FIXED_TRAITS = {"t0": -1.0, "weight_exponent": 3.0}


class FishLife(Settings):
    """The means and the covariance of the life-history traits of a species, exported from the R package FishLife."""

    file: Source
    """The table of FishLife's predictions, on the log scale. It has the columns `trait` and `mean`, and a column
    `cov_TRAIT` for each of the traits `Loo`, `K`, `tmax`, `tm` and `M`. If it holds several species, it also has a
    column `species`."""
    species: Name | None = None
    """The species to use, if the table holds several."""
    linf: Annotated[Positive | FromPrior | None, OneOf("a length, or {from: an LBB prior}")] = None
    """The asymptotic length L∞ of your own stock, in cm. Give a number, or take it from a prior of type `lbb` with
    `{from: NAME}`. FishLife's predictions are updated with this value, and then filtered by it."""
    observation_cov: Source | None = None
    """The table of FishLife's covariance of observations, with the columns `trait` and `Loo`. Give it if you give
    `linf`, and not otherwise."""
    linf_sd: Positive = 0.15
    """The width of the filter on L∞, as a standard deviation on the log scale. A draw is kept only if its ln L∞ differs
    from the logarithm of `linf` by less than 1.96 times this value."""

    @model_validator(mode="after")
    def _can_update(self) -> Self:
        if (self.linf is None) != (self.observation_cov is None):
            raise ValueError("give linf and observation_cov together.")
        return self


class TraitTable(NamedTuple):
    """The multivariate normal distribution of the logs of `FISHLIFE_TRAITS`, of which L∞ is the first."""

    mean: Floats
    covariance: Floats
    observation_variance: float  # of ln L∞

    def medians(self) -> dict[str, float]:
        """The median of each trait, by our name for it."""
        names = FISHLIFE_TRAITS.values()
        predicted = {name: math.exp(log_mean) for name, log_mean in zip(names, self.mean, strict=True)}
        return predicted | FIXED_TRAITS


def read_fishlife(keys: Keys, settings: FishLife, files: Files) -> TraitTable:
    """Read and check FishLife's tables. `keys` lead to the section `fishlife`."""
    grid = files.grid((*keys, "file"), settings.file, ["trait", "mean"])
    species_rows = _species_rows((*keys, "species"), grid, settings.species)
    traits = list(FISHLIFE_TRAITS)
    covariance_columns = [f"cov_{trait}" for trait in traits]
    all_values = grid.numbers(["mean", *covariance_columns])
    values = all_values[_trait_rows(keys, grid, species_rows, traits)]
    mean = values[:, 0]
    covariance = values[:, 1:]
    if not (np.isfinite(values).all() and _is_covariance(covariance)):
        message = f"the covariance in {grid.location} is incomplete, not symmetric or not positive definite."
        raise Mistake((*keys, "file"), f"{message} Export the table again, with at least six digits.")

    variance = 0.0
    if settings.observation_cov:
        variance = _read_observation_variance((*keys, "observation_cov"), settings.observation_cov, files)
    return TraitTable(mean=mean, covariance=covariance, observation_variance=variance)


def _species_rows(keys: Keys, grid: Grid, species: str | None) -> list[int]:
    """The rows of the named species, or all the rows if none is named."""
    if species is None:
        return list(range(len(grid.rows)))
    species_of_rows = grid.texts("species")
    require_name(keys, species, dict.fromkeys(species_of_rows), f"in {grid.location}")
    return [row for row, name in enumerate(species_of_rows) if name == species]


def _trait_rows(keys: Keys, grid: Grid, rows: list[int], traits: list[str]) -> list[int]:
    """The row of each of the traits, from among these rows."""
    trait_of_rows = grid.texts("trait")
    row_of_trait = {trait_of_rows[row]: row for row in rows}
    if len(row_of_trait) < len(rows):
        raise Mistake(keys, f"{grid.location} gives a trait more than once. Name one species.")
    for trait in traits:
        require_name(keys, trait, row_of_trait, f"a trait in {grid.location}")
    return [row_of_trait[trait] for trait in traits]


def _is_covariance(matrix: Floats) -> bool:
    """Whether a finite matrix is symmetric and positive definite."""
    return bool(np.allclose(matrix, matrix.T, atol=1e-6) and np.linalg.eigvalsh(matrix)[0] > 0)


def _read_observation_variance(keys: Keys, source: Source, files: Files) -> float:
    """The variance of one observation of ln L∞."""
    grid = files.grid(keys, source, ["trait", "Loo"])
    covariances = grid.numbers(["Loo"])
    all_rows = list(range(len(grid.rows)))
    variance = covariances[_trait_rows(keys, grid, all_rows, ["Loo"])].item()
    if not variance > 0:
        raise Mistake(keys, f"the variance of Loo in {grid.location} is {variance:g}. Give a variance above zero.")
    return variance
