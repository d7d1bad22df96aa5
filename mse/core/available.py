"""The data that a procedure or a fit will have. Rules and estimators check themselves against this."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from mse.core.data import Data
from mse.core.fishery import Fishery
from mse.inputs.problems import Keys, Mistake, require_name


class Available(NamedTuple):
    """What is known at the first decision, or at a fit to the real data."""

    data: Data
    index_years: Mapping[str, list[int]]  # the years in which each index has a value
    last_catch_year: int
    when: str  # for messages, such as "at the first decision, in 2024"
    last_year: int  # of the last fit
    model: Fishery | None
    members_of: Mapping[str, list[str]] = {}  # the indices in each combined index
    length_years: Sequence[int] = ()  # the years that have a mean length

    def check_index(self, keys: Keys, name: str, is_advice: bool) -> None:
        """Raises `Mistake` unless a rule can follow this index. Advice has real values only."""
        model = self.model
        if is_advice:
            if model and name in model.indices and name not in self.index_years:
                raise Mistake(keys, f"'{name}' has no real values yet. Add its values to data.indices.")
            require_name(keys, name, self.index_years, "an index with real values")
            return
        require_name(keys, name, self.index_years, "an index")
        if model and model.indices.keys().isdisjoint(self.members_of.get(name, [name])):
            what = "its indices" if name in self.members_of else "the index"
            raise Mistake(keys, f"'{name}' has no future values. Add {what} to operating_model.indices.")

    def check_lengths(self, keys: Keys, needs_future: bool) -> None:
        """Raises `Mistake` unless there are lengths to read, and unless they go on if the reader `needs_future`."""
        if self.data.lengths is None:
            message = "the study has no lengths. Add them, as in data.lengths: {frequencies: lengths.csv, lc: 26}."
            raise Mistake(keys, message)
        model = self.model
        if needs_future and model and not model.length_sampling:
            remedy = (
                "Add operating_model.lengths, as in {effective_sample_size: 100, cv: 0.1}."
                if model.has_ages
                else "A production model has no ages, so it cannot give lengths. Use an operating model with ages."
            )
            raise Mistake(keys, f"the mean length has no future values. {remedy}")
        if not self.length_years:
            raise Mistake(keys, f"there is no mean length {self.when}. Add real lengths to data.lengths.")

    def check_years(self, keys: Keys, index: str, years: list[int]) -> None:
        """Raises `Mistake` unless the index has values in these fixed years, and will never gain more in them."""
        known = self.index_years[index]
        if not known:
            raise Mistake(keys, f"'{index}' has no values {self.when}. Choose another index.")
        if not values_within(years, known):
            message = f"'{index}' runs from {known[0]} to {known[-1]} {self.when}. Give years in which it has values."
            raise Mistake(keys, message)


def values_within(years: list[int], known: list[int]) -> int:
    """How many of these fixed years are `known`. It is zero if they reach beyond either end of the known years."""
    is_inside = known[0] <= years[0] and years[-1] <= known[-1]
    return len(set(years) & set(known)) if is_inside else 0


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
