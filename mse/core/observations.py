"""What a procedure is allowed to see."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from mse.core.calendar import Calendar, Decision
from mse.core.data import Data
from mse.inputs.problems import suggest
from mse.streams import Streams
from operating_models.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Observations:
    """The data of a block of replicates, as known at one decision.

    The series are (replicates, years), and are NaN in gaps and in years that are not yet known. They are
    copies: nothing here leads back to the truth or to later data.
    """

    year: int  # of the decision
    years: Ints  # up to the year before the first that the decision sets
    catch: Floats  # as reported, over all fleets
    catch_by_fleet: Mapping[str, Floats]
    indices: Mapping[str, Floats]
    index_se: Mapping[str, Floats]  # (years,) on the log scale; zero if the study gives none
    tac: Floats  # those in force, which are known ahead of the data
    previous_tac: Floats  # (replicates,) of the last of `years`; its catch, if it had no TAC
    first_decision_year: int
    data_lag: Mapping[str, int]  # of each index
    seeds: Ints  # (replicates,) for a procedure's own random numbers: one for each replicate and decision

    @property
    def catch_years(self) -> tuple[int, int]:
        """The first and last that are known."""
        known = self.years[np.isfinite(self.catch[0])]
        return int(known[0]), int(known[-1])

    def latest(self, index: str, count: int = 1) -> Floats:
        """An index's last `count` values (replicates, count), passing over gaps."""
        places = self.latest_years(index, count) - self.years[0]
        return np.ascontiguousarray(self.indices[index][:, places])

    def latest_years(self, index: str, count: int = 1) -> Ints:
        """The years (count,) of those values."""
        if index not in self.indices:
            raise LookupError(f"'{index}' is not an index. {suggest(index, self.indices)}")
        years = self.years[np.isfinite(self.indices[index][0])]
        if not 0 < count <= len(years):
            raise ValueError(f"{count} values of '{index}' were asked for, and it has {len(years)} in {self.year}")
        return years[-count:]

    def seen_at_first_decision(self, index: str) -> Bools:
        """(years,). Gaps are the same in all replicates."""
        return np.isfinite(self.indices[index][0]) & (self.years <= self.first_decision_year - self.data_lag[index])


def observe(
    calendar: Calendar,
    decision: Decision,
    data: Data,
    catch: Floats,
    simulated: Mapping[str, Floats],
    tac: Floats,
    seeds: Ints,
) -> Observations:
    """The data as they stand at a decision, in the loop and in advice alike.

    `catch` (fleets, replicates, years), `tac` and the `simulated` indices run to the year before the new TAC.
    """
    years = calendar.years_before_tac(decision)
    names = list(dict.fromkeys([*data.index_names, *simulated]))

    def known_part(name: str, series: Floats) -> Floats:
        """A copy, with NaN in the years that the decision may not use."""
        known = np.array(series, order="C")
        known[..., len(calendar.known_years(name, decision)) :] = np.nan
        return known

    def index(name: str) -> Floats:
        return simulated[name] if name in simulated else np.broadcast_to(data.index(name, years), tac.shape)

    total_catch = reduce(np.add, catch)
    by_fleet = dict(zip(data.fleets, catch, strict=True))
    last_tac = tac[:, -1]
    return Observations(
        year=decision.year,
        years=np.arange(years.start, years.stop),
        catch=known_part("catch", total_catch),
        catch_by_fleet={fleet: known_part("catch", fleet_catch) for fleet, fleet_catch in by_fleet.items()},
        indices={name: known_part(name, index(name)) for name in names},
        index_se={name: known_part(name, data.se(name, years)) for name in names},
        tac=tac.copy(),
        previous_tac=np.where(np.isnan(last_tac), total_catch[:, -1], last_tac),
        first_decision_year=calendar.decisions[0].year,
        data_lag={name: calendar.management.lag_of(name) for name in names},
        seeds=seeds.copy(),
    )


def procedure_seeds(streams: Streams, years: Sequence[int]) -> dict[int, Ints]:
    """`Observations.seeds` for the decision of each year."""
    return dict(zip(years, (streams.uniforms("procedure", years).T * 2**32).astype(np.int64, order="C"), strict=True))


def span(series: np.ndarray, years: Ints, first: int, last: int) -> np.ndarray:
    """The years `first` to `last` of `series` (..., years), padded with NaN or False."""
    padded = np.full((*series.shape[:-1], last - first + 1), False if series.dtype == bool else np.nan)
    inside = (years >= first) & (years <= last)
    padded[..., years[inside] - first] = series[..., inside]
    return padded


def removals(observations: Observations, groups: Sequence[Sequence[str]] = ()) -> Floats:
    """Catch (replicates, groups of fleets, years), from its first year to the year after the decision.

    Where it is not yet known, it is the TAC in force, or else the year before's, shared as the last catch was.
    """
    (first, last), years, end = observations.catch_years, observations.years, observations.year + 1
    total, tac = span(observations.catch, years, first, end), span(observations.tac, years, first, end)
    for t in range(last - first + 1, total.shape[1]):
        total[:, t] = np.where(np.isnan(tac[:, t]), total[:, t - 1], tac[:, t])
    if len(groups) < 2:
        return total[:, None]
    split = span(
        np.stack([sum(observations.catch_by_fleet[f] for f in fleets) for fleets in groups], axis=1), years, first, last
    )
    split[:, 0] += split.sum(axis=1) == 0
    shares = split / split.sum(axis=1, keepdims=True)
    return total[:, None] * shares[:, :, np.minimum(np.arange(total.shape[1]), last - first)]


def real_observations(data: Data, peel: int = 0, agreed_tac: Mapping[int, float] | None = None) -> Observations:
    """All the real data, or all but the last `peel` years, as a block of one.

    Where an index runs past the catch, `agreed_tac` stands in for the catch; see `removals`.
    """
    dated = [*data.catch.index, *data.indices.dropna(how="all").index]
    years = range(min(dated), max(dated) + 1 - peel)
    catch = data.catch.sum(axis=1).reindex(years).to_numpy(dtype=float)
    return Observations(
        year=years[-1],
        years=np.array(years),
        catch=catch[None],
        catch_by_fleet={name: data.catch[name].reindex(years).to_numpy(dtype=float)[None] for name in data.catch},
        indices={name: data.index(name, years)[None] for name in data.indices},
        index_se={name: data.se(name, years) for name in data.indices},
        tac=np.array([[(agreed_tac or {}).get(year, np.nan) for year in years]], dtype=float),
        previous_tac=np.full(1, np.nan),
        first_decision_year=years[-1],
        data_lag=dict.fromkeys(data.indices, 0),
        seeds=np.zeros(1, dtype=np.int64),
    )
