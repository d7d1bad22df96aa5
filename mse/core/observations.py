"""What a procedure is allowed to see."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from mse.core.calendar import Calendar, Decision
from mse.core.data import Data
from mse.core.lengths import LENGTHS
from mse.core.series import Series
from mse.inputs.problems import suggest
from mse.streams import Streams
from operating_models.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Observations:
    """The data of a block of replicates, as known at one decision.

    The series are (replicates, years), and are NaN in gaps and in years that are not yet known. They are
    copies: nothing here leads back to the truth or to later data.
    """

    year: int  # the year of the decision
    years: Ints  # up to the year before the first that the decision sets
    catch: Floats  # as reported, over all fleets
    catch_by_fleet: Mapping[str, Floats]
    indices: Mapping[str, Floats]
    index_se: Mapping[str, Floats]  # (years,) on the log scale; zero if the study gives none
    tac: Floats  # the TAC in force in each year, which is known ahead of the data
    previous_tac: Floats  # (replicates,) the TAC of the last of `years`; its catch, if it had no TAC
    first_decision_year: int
    data_lag: Mapping[str, int]  # of each index
    seeds: Ints  # (replicates,) for a procedure's own random numbers: one for each replicate and decision
    last_assessed_year: int = 0  # the last that has both the catch and some index, if all the data are in on time
    mean_length: Floats | None = None  # of the catch at or above `lc`; None if the study has no lengths
    lc: float | None = None  # the length at first capture
    stopping_indices: frozenset[str] = frozenset()  # these stop in a closure, so each replicate has its own gaps
    previous_control: Floats | None = None  # (replicates,) the last F or effort that was set, if the rule sets that

    @property
    def previous(self) -> Floats:
        """The previous value (replicates,) of whatever the rule sets: the TAC, F or effort."""
        return self.previous_tac if self.previous_control is None else self.previous_control

    @property
    def catch_years(self) -> tuple[int, int]:
        """The first and the last year whose catch is known."""
        known = self.years[np.isfinite(self.catch[0])]
        return int(known[0]), int(known[-1])

    def latest(self, index: str, count: int = 1) -> Floats:
        """An index's last `count` values (replicates, count), passing over gaps.

        If closures have left a replicate with too few values, all of its row is NaN.
        """
        if index in self.stopping_indices and count > 0:
            return self.index_series(index).latest(count).values
        columns = self.latest_years(index, count) - self.years[0]
        return np.ascontiguousarray(self.indices[index][:, columns])

    def latest_years(self, index: str, count: int = 1) -> Ints:
        """The years (count,) of an index's last `count` values. All replicates must have the same gaps in it."""
        if index in self.stopping_indices and count > 0:
            raise ValueError(
                f"'{index}' stops while its fishery is closed, so its years differ between replicates. "
                "Use latest_years_by_replicate."
            )
        years = self.years[np.isfinite(self._index(index)[0])]
        if not 0 < count <= len(years):
            raise ValueError(
                f"{count} values of '{index}' were asked for, and the index has {len(years)} in {self.year}"
            )
        return years[-count:]

    def latest_years_by_replicate(self, index: str, count: int = 1) -> Floats:
        """The years (replicates, count) of the values that `latest` gives."""
        latest = self.index_series(index).latest(count)
        return np.broadcast_to(latest.years, latest.values.shape).copy()

    def index_series(self, index: str) -> Series:
        values = self._index(index)
        return Series(self.years, values, np.isfinite(values if index in self.stopping_indices else values[0]))

    def length_series(self) -> Series:
        """A year with no catch has no sample, so each replicate has its own gaps."""
        assert self.mean_length is not None
        return Series(self.years, self.mean_length, np.isfinite(self.mean_length))

    def _index(self, index: str) -> Floats:
        if index not in self.indices:
            raise LookupError(f"'{index}' is not an index. {suggest(index, self.indices)}")
        return self.indices[index]

    def seen_at_first_decision(self, index: str) -> Bools:
        """Whether the first decision had a value of the index, for each year. It must not be a stopping index."""
        has_value = np.isfinite(self.indices[index][0])
        last_year_seen = self.first_decision_year - self.data_lag[index]
        return has_value & (self.years <= last_year_seen)


def observe(
    calendar: Calendar,
    decision: Decision,
    data: Data,
    catch: Floats,
    simulated: Mapping[str, Floats],
    tac: Floats,
    seeds: Ints,
    mean_length: Floats | None = None,
    stopping_indices: frozenset[str] = frozenset(),
) -> Observations:
    """The data as they stand at a decision, in the loop and in advice alike.

    `catch` (fleets, replicates, years), `tac` and the `simulated` indices run to the year before the new TAC.
    So does `mean_length`, if it is simulated.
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

    if mean_length is None and data.lengths:
        mean_length = np.broadcast_to(data.lengths.real(years), tac.shape)
    total_catch = reduce(np.add, catch) if len(catch) else np.full_like(tac, np.nan)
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
        last_assessed_year=calendar.last_assessed_year(simulated or names, decision),
        mean_length=None if mean_length is None else known_part(LENGTHS, mean_length),
        lc=data.lengths.lc if data.lengths else None,
        stopping_indices=stopping_indices,
    )


def procedure_seeds(streams: Streams, years: Sequence[int]) -> dict[int, Ints]:
    """`Observations.seeds` for the decision of each year."""
    uniforms = streams.uniforms("procedure", years).T  # (years, replicates)
    seeds = (uniforms * 2**32).astype(np.int64, order="C")
    return dict(zip(years, seeds, strict=True))


def span(series: np.ndarray, years: Ints, first: int, last: int) -> np.ndarray:
    """The years `first` to `last` of `series` (..., years), padded with NaN or False."""
    padding = False if series.dtype == bool else np.nan
    padded = np.full((*series.shape[:-1], last - first + 1), padding)
    inside = (years >= first) & (years <= last)
    padded[..., years[inside] - first] = series[..., inside]
    return padded


def removals(observations: Observations, groups: Sequence[Sequence[str]] = ()) -> Floats:
    """The catch (replicates, groups of fleets, years), from its first year to the year after the decision.

    A catch that is not yet known is taken to be the TAC in force, or else the catch of the year before. The groups
    share it as they shared the last known catch.
    """
    first, last_known = observations.catch_years
    last = observations.year + 1
    total = span(observations.catch, observations.years, first, last)
    tac = span(observations.tac, observations.years, first, last)
    last_known_column = last_known - first
    for t in range(last_known_column + 1, total.shape[1]):
        total[:, t] = np.where(np.isnan(tac[:, t]), total[:, t - 1], tac[:, t])
    if len(groups) < 2:
        return total[:, None]
    columns = np.minimum(np.arange(total.shape[1]), last_known_column)
    return total[:, None] * _catch_shares(observations, groups)[:, :, columns]


def _catch_shares(observations: Observations, groups: Sequence[Sequence[str]]) -> Floats:
    """Each group's share (replicates, groups, years) of the known catch. With no catch, the first group has it all."""
    group_catches = []
    for fleets in groups:
        group_catches.append(sum(observations.catch_by_fleet[fleet] for fleet in fleets))
    first, last = observations.catch_years
    catch = span(np.stack(group_catches, axis=1), observations.years, first, last)
    has_no_catch = catch.sum(axis=1) == 0
    catch[:, 0] += has_no_catch
    return catch / catch.sum(axis=1, keepdims=True)


def real_observations(data: Data, peel: int = 0, agreed_tac: Mapping[int, float] | None = None) -> Observations:
    """All the real data, or all but the last `peel` years, as a block of one replicate.

    Where an index runs past the catch, `agreed_tac` stands in for the catch; see `removals`.
    """
    years_with_data = [*data.catch.index, *data.indices.dropna(how="all").index]
    years = range(min(years_with_data), max(years_with_data) + 1 - peel)
    catch = data.catch.sum(axis=1).reindex(years).to_numpy(dtype=float)
    agreed_tac = agreed_tac or {}
    tac = np.array([agreed_tac.get(year, np.nan) for year in years], dtype=float)
    return Observations(
        year=years[-1],
        years=np.array(years),
        catch=catch[None],
        catch_by_fleet={name: data.catch[name].reindex(years).to_numpy(dtype=float)[None] for name in data.catch},
        indices={name: data.index(name, years)[None] for name in data.indices},
        index_se={name: data.se(name, years) for name in data.indices},
        tac=tac[None],
        previous_tac=np.full(1, np.nan),
        first_decision_year=years[-1],
        data_lag=dict.fromkeys(data.indices, 0),
        seeds=np.zeros(1, dtype=np.int64),
    )
