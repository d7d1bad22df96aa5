"""Reads the indices of abundance from INDEX_2."""

from dataclasses import dataclass

import numpy as np

from mse.inputs.synthesis.definitions import Fleet
from mse.inputs.synthesis.dynamics import ReportedStock
from mse.inputs.synthesis.report import Report
from mse.inputs.synthesis.run import IndexValues, RunIndex, Structure
from mse.inputs.synthesis.selectivity import Selectivity
from mse.inputs.synthesis.table import Table
from operating_models.arrays import Floats, Ints

NUMBERS = 0
BIOMASS = 1
FISHING_MORTALITY = 2
SSB = 30
OTHER_UNITS = {
    31: "recruitment deviations",
    32: "SSB times the recruitment deviation",
    33: "recruitment",
    34: "depletion",
    35: "the deviations of a parameter",
    36: "recruitment deviations",
}
TOLERANCE = 1e-4  # within which a reading of an index gives SS3's own values
PRINTED_YEAR_ERROR = 0.0051  # a decimal year has two decimals


class UnreadIndexError(Exception):
    """The message is a clause that says why an index cannot be used."""


@dataclass
class IndexReader:
    report: Report
    structure: Structure
    selectivity: Selectivity
    stock: ReportedStock
    fecundity: Floats  # (years, morphs, ages)

    def __post_init__(self) -> None:
        self.definitions = self.selectivity.definitions
        self.axes = self.selectivity.axes

    def read_all(self) -> tuple[list[RunIndex], dict[str, str]]:
        """The indices, and by name the reason why each of the others cannot be used."""
        indices: list[RunIndex] = []
        unread: dict[str, str] = {}
        has_table = self.report.has("INDEX_2") and self.report.section("INDEX_2").find_header("Vuln_bio") is not None
        was_fitted = self.report.has("LIKELIHOOD") and self.report.section("LIKELIHOOD").search(r"^Survey\s")
        if not has_table and not was_fitted:
            return indices, unread
        table = self.report.section("INDEX_2").table("Fleet", "Vuln_bio")
        table = table.where(np.isin(table.integers("Yr"), range(self.axes.years.start, self.axes.last_year + 1)))
        # Early versions join the number of a fleet to its name.
        numbers = np.array([word.split("_")[0] for word in table.words("Fleet")], dtype=str)
        for fleet in self.definitions.fleets:
            rows = table.where(numbers == str(fleet.number))
            if len(rows):
                try:
                    indices.append(self._read(fleet, rows))
                except UnreadIndexError as reason:
                    unread[fleet.name] = str(reason)
        return indices, unread

    def _read(self, fleet: Fleet, rows: Table) -> RunIndex:
        units = fleet.index_units
        fisheries = self.definitions.fisheries
        if units not in (NUMBERS, BIOMASS, FISHING_MORTALITY, SSB):
            raise UnreadIndexError(f"it measures {OTHER_UNITS.get(units, 'something else')} (units {units} in SS3)")
        if units == FISHING_MORTALITY and fleet not in fisheries:
            raise UnreadIndexError("it measures the F of a fleet that takes no catch")
        if fleet.index_error == -1:
            raise UnreadIndexError("its errors are normal, and only lognormal errors can be simulated")
        values = self._values(rows)
        index = RunIndex(
            name=fleet.name,
            measures="fish",
            in_weight=units in (BIOMASS, SSB),
            area=fleet.area,
            fleet=fisheries.index(fleet) if fleet in fisheries else None,
            per_fish=np.zeros_like(self.stock.numbers[:, :, 0]),
            values=values,
        )
        if units == FISHING_MORTALITY:
            return index._replace(measures="f")
        # 3.24 does not mark an index of SSB, so only its values show what it is.
        if units == SSB or self.report.is_324:
            if self.structure.areas > 1 and (in_area := self._of_ssb_in_area(index)):
                return in_area
            if units == SSB or _agree(self._latest_ssb(values), values):
                return index._replace(measures="ssb", in_weight=True)
        return self._of_fish(index, fleet, rows)

    def _latest_ssb(self, values: IndexValues) -> Floats:
        year = values.year - self.axes.years.start - (values.season < self.structure.spawning_season)
        return self.stock.ssb[np.maximum(year, 0)]

    def _of_ssb_in_area(self, index: RunIndex) -> RunIndex | None:
        """The SSB of one area is the fecundity of its fish at spawning. It is None if the index measures another."""
        values = index.values._replace(
            season=np.full_like(index.values.season, self.structure.spawning_season),
            time=np.full_like(index.values.time, self.structure.spawning_time),
        )
        per_fish = np.repeat(self.fecundity[:, None], len(self.axes.seasons), axis=1)
        per_fish[:, :, ~self.structure.settles_next_year, 0] = 0
        in_area = index._replace(in_weight=True, per_fish=per_fish, values=values)
        return in_area if _agree(self._vulnerable(in_area), values) else None

    def _values(self, rows: Table) -> IndexValues:
        year = rows.integers("Yr")
        season = rows.positions("Seas", self.axes.seasons)
        observed = rows.column("Obs", may_be_missing=True)
        vulnerable = rows.column("Vuln_bio", may_be_missing=True)
        q = rows.column("Eff_Q", may_be_missing=True)
        if not (np.isfinite(vulnerable).all() and np.isfinite(q).all()):
            raise UnreadIndexError("the report has no number for its Vuln_bio or Eff_Q in some year")
        # The rows that SS3 does not fit may have fewer columns, but always end with Use.
        is_used = np.array([not row.split()[-1].startswith("-") for row in rows.rows]) if rows.has("Use") else True
        return IndexValues(
            year=year,
            season=season,
            time=self._time(rows, year, season),
            observed=observed,
            vulnerable=vulnerable,
            q=q,
            se=rows.column("SE", may_be_missing=True),
            is_used=is_used & (observed > 0),
        )

    def _time(self, rows: Table, year: Ints, season: Ints) -> Floats:
        """t = (Month − 1)/12 − the start of the season. Older versions give a decimal year instead of a month."""
        lengths = self.definitions.season_lengths
        if rows.has("Month"):
            within_year = (np.abs(rows.column("Month")) % 1000 - 1) / 12 * lengths.sum()
        else:
            printed = rows.column("Time") - year
            half_months = np.round(printed * 24) / 24
            within_year = np.where(np.abs(half_months - printed) <= PRINTED_YEAR_ERROR, half_months, printed)
        starts = np.cumsum(lengths) - lengths
        return np.clip(within_year - starts[season], 0, lengths[season])

    def _of_fish(self, index: RunIndex, fleet: Fleet, rows: Table) -> RunIndex:
        """The index as the report describes it, unless only another reading gives SS3's own values.

        A fishery's data can override its timing, and older versions do not print the timing at all.
        """
        per_fish = self._per_fish(fleet, index.values, self._subseasons(rows, index.values))
        at_a_time = index._replace(per_fish=per_fish)
        over_season = index._replace(per_fish=self._per_fish(fleet, index.values, None), measures="mean_fish")
        readings = [over_season, at_a_time] if fleet.is_season_long else [at_a_time, over_season]
        if not rows.has("Month"):
            readings.append(self._with_fitted_time(at_a_time))
        for reading in readings:
            if _agree(self._vulnerable(reading), reading.values):
                return reading
        if not np.isfinite(readings[0].per_fish).all():
            raise UnreadIndexError("the report has no number for its selectivity or weights at some age")
        return readings[0]

    def _subseasons(self, rows: Table, values: IndexValues) -> Ints | None:
        """The subseason whose lengths SS3 uses for each value. In 3.24 they are always those of mid-season."""
        if rows.has("Subseas"):
            return rows.integers("Subseas")
        if self.report.is_324:
            return None
        count = 2 * (self.definitions.middle_subseason - 1)
        share_of_season = values.time / self.definitions.season_lengths[values.season]
        return np.minimum(np.floor(share_of_season * count + 1e-6).astype(np.int64) + 1, count)

    def _per_fish(self, fleet: Fleet, values: IndexValues, subseasons: Ints | None) -> Floats:
        """What a fleet retains of one fish. A year without a value has the timing of the latest value in its season."""
        if self.definitions.has_empirical_weights and not self.selectivity.is_printed("bodywt", fleet):
            if fleet.index_units == BIOMASS:
                raise UnreadIndexError("the report does not give its empirical weights")
            return self.selectivity.by_sex("Asel", fleet).years

        def retained(subseason: int | None) -> Floats:
            kinds = self.selectivity.in_years(fleet, subseason)
            return kinds.retained_weight if fleet.index_units == BIOMASS else kinds.retained_numbers

        middle = self.definitions.middle_subseason
        if subseasons is None or (subseasons == middle).all() or self.definitions.has_empirical_weights:
            return retained(None)
        if not set(subseasons) <= set(self.selectivity.history_keys):
            raise UnreadIndexError("the report does not give the lengths of the fish at its time of year")
        timing = np.full((len(self.axes.years), len(self.axes.seasons)), middle)
        for row in np.argsort(values.year, kind="stable"):
            timing[values.year[row] - self.axes.years.start :, values.season[row]] = subseasons[row]
        per_fish = retained(None)
        for subseason in set(subseasons.tolist()) - {middle}:
            per_fish[timing == subseason] = retained(subseason)[timing == subseason]
        return per_fish

    def _vulnerable(self, index: RunIndex) -> Floats:
        """X = Σ N·exp(−Z·t)·(what one fish adds). Over a season, (1 − exp(−Z·d))/Z replaces exp(−Z·t)."""
        year = index.values.year - self.axes.years.start
        season = index.values.season
        z = self.stock.z[year, season, index.area]
        if index.measures == "mean_fish":
            length = self.definitions.season_lengths[season, None, None]
            alive = np.divide(-np.expm1(-z * length), z, out=np.ones_like(z) * length, where=z != 0)
        else:
            alive = np.exp(-z * index.values.time[:, None, None])
        return (self.stock.numbers[year, season, index.area] * alive * index.per_fish[year, season]).sum(axis=(1, 2))

    def _with_fitted_time(self, index: RunIndex) -> RunIndex:
        """The index at the one share of its season that gives the total of SS3's values, found by bisection."""
        lengths = self.definitions.season_lengths[index.values.season]
        early = 0.0
        late = 1.0
        for _ in range(24):
            share = (early + late) / 2
            index = index._replace(values=index.values._replace(time=share * lengths))
            if self._vulnerable(index).sum() > index.values.vulnerable.sum():
                early = share
            else:
                late = share
        return index


def _agree(vulnerable: Floats, values: IndexValues) -> bool:
    return bool(np.allclose(vulnerable, values.vulnerable, rtol=TOLERANCE, atol=0))
