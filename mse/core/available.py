"""The data that a procedure or a fit will have. Rules and estimators check themselves against this."""

from collections.abc import Mapping
from typing import NamedTuple

from mse.core.data import Data
from mse.core.fishery import Fishery


class Available(NamedTuple):
    """What is known at the first decision, or at a fit to the real data."""

    data: Data
    index_years: Mapping[str, list[int]]  # the years in which each index has a value
    last_catch_year: int
    when: str  # for messages, such as "at the first decision, in 2024"
    last_year: int  # of the last fit
    model: Fishery | None


def real_data(data: Data, model: Fishery | None) -> Available:
    last_catch_year = max(data.catch.index, default=0)
    return Available(
        data=data,
        index_years={name: data.indices[name].dropna().index.tolist() for name in data.indices},
        last_catch_year=last_catch_year,
        when="in the data",
        last_year=max([last_catch_year, *data.indices.index]),
        model=model,
    )
