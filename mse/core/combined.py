"""An index that is a weighted mean of others, which any rule can follow."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated

import numpy as np
from pydantic import Field

from hcr.responses import combined_index
from mse.core.available import Available
from mse.core.observations import Observations
from mse.inputs.fields import Name, Positive, Settings, Years, years_in_words
from mse.inputs.problems import Keys, Mistake, require_name
from mse.language import _, listed, quoted


class CombinedIndex(Settings):
    """A weighted mean of several indices. In a year in which some have no value, the weights of the others are scaled
    up to sum to 1."""

    indices: Annotated[dict[Name, Positive], Field(min_length=2)]
    """Each index and its weight."""
    reference_years: Years
    """Each index is first divided by its own mean in these years, so that all have one scale."""

    def in_words(self) -> str:
        members = [
            _("{name} (weight {weight:g})", name=quoted(name), weight=weight) for name, weight in self.indices.items()
        ]
        return _(
            "the weighted mean of {indices}, each divided by its mean in {years}",
            indices=listed(members),
            years=years_in_words(self.reference_years),
        )

    def check(self, keys: Keys, available: Available) -> None:
        if keys[-1] in available.index_years:
            raise Mistake(keys, "this is already the name of an index. Choose another name.")
        for name in self.indices:
            require_name(
                (*keys, "indices", name), name, available.index_years, f"an index with values {available.when}"
            )
            available.check_years((*keys, "reference_years"), name, self.reference_years)


def with_combined_years(available: Available, combined: Mapping[str, CombinedIndex]) -> Available:
    """What is available, with the years in which each combined index has a value."""
    members = {name: list(settings.indices) for name, settings in combined.items()}
    years = {
        name: sorted({year for index in indices for year in available.index_years.get(index, [])})
        for name, indices in members.items()
    }
    return available._replace(index_years={**available.index_years, **years}, members_of=members)


def with_combined(observations: Observations, combined: Mapping[str, CombinedIndex]) -> Observations:
    """The observations, with each combined index among their indices."""
    if not combined:
        return observations
    indices = dict(observations.indices)
    index_se = dict(observations.index_se)
    data_lag = dict(observations.data_lag)
    stopping = observations.stopping_indices
    for name, settings in combined.items():
        rescaled = []
        for member in settings.indices:
            series = observations.index_series(member)
            rescaled.append(series.values / series.over_years(settings.reference_years)[:, None])
        indices[name] = combined_index(np.array(rescaled), np.array(list(settings.indices.values())))
        index_se[name] = np.zeros(len(observations.years))
        data_lag[name] = min(observations.data_lag[member] for member in settings.indices)
        if not stopping.isdisjoint(settings.indices):
            stopping |= {name}
    return replace(observations, indices=indices, index_se=index_se, data_lag=data_lag, stopping_indices=stopping)
