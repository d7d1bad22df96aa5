"""Works out what each fleet takes from one fish, for each unit of F."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mse.inputs.synthesis.axes import Axes, Period, Yearly
from mse.inputs.synthesis.biology import read_weight
from mse.inputs.synthesis.definitions import Definitions, Fleet
from mse.inputs.synthesis.lengths import Keys, Lengths, mean_at_age
from mse.inputs.synthesis.report import Report
from mse.inputs.synthesis.run import CatchKinds
from mse.inputs.synthesis.table import Table
from operating_models.arrays import Floats, Ints

WEIGHT_TOLERANCE = 1e-3  # within which a rebuilt weight is the same as the printed one
MIN_SELECTIVITY = 1e-6  # below which the printed weight of a selected fish is not reliable
PRINTED_KINDS = {
    "dead_numbers": "dead_nums",
    "dead_weight": "dead*wt",
    "retained_numbers": "sel*ret_nums",
    "retained_weight": "sel*ret*wt",
}


class Selected(NamedTuple):
    """The selectivity of a fleet, alone and times the weight of a fish. Each is (…, seasons, morphs, ages)."""

    numbers: Floats
    weight: Floats


@dataclass
class Selectivity:
    """Reads AGE_SELEX, and combines it with what is given by length."""

    report: Report
    definitions: Definitions
    axes: Axes
    lengths: Lengths
    _factors: dict[str, tuple[Table, Ints]] = field(default_factory=dict)

    def of_fisheries(self) -> CatchKinds:
        """The four vectors as (years, seasons, fleets, morphs, ages)."""
        by_fleet = []
        for fleet in self.definitions.fisheries:
            kinds = self.in_years(fleet) if self.is_printed("Asel2", fleet) else None
            if kinds is None or not all(np.isfinite(vector).all() for vector in kinds):
                raise self.report.section("AGE_SELEX").fault(f"lacks values of Asel2 or bodywt for {fleet.name}")
            by_fleet.append(kinds)
        return _stack_fleets(by_fleet)

    def of_fisheries_in_benchmarks(self) -> CatchKinds:
        """The four vectors as (seasons, fleets, morphs, ages)."""
        return _stack_fleets([self._in_benchmarks(fleet) for fleet in self.definitions.fisheries])

    def in_years(self, fleet: Fleet, subseason: int | None = None) -> CatchKinds:
        """The four vectors as (years, seasons, morphs, ages). Lengths are those of mid-season, or of a subseason."""
        middle = self.definitions.middle_subseason
        subseason = subseason or middle
        is_by_length = not self.definitions.has_empirical_weights
        if self.is_printed("Asel2", fleet) and (subseason == middle or not is_by_length):
            selected = self._selected(fleet, "years")
        elif is_by_length and subseason == 1 and (self.lengths.selectivity("Lsel", fleet.number).years == 1).all():
            # The weights at the start of a season are printed for every year, and the keys only for the last.
            by_age = self.by_sex("Asel", fleet).years
            selected = Selected(numbers=by_age, weight=by_age * read_weight(self.report, self.axes).years)
        elif is_by_length:
            selected = self._rebuilt(fleet, "years", self.history_keys[subseason])
        else:
            selected = self._selected_by_age(fleet, "years")
        key = self.history_keys[subseason] if self.discards_by_length(fleet) else None
        kinds = self._kinds(fleet, "years", selected, key)
        return self._with_printed_forecast(fleet, kinds) if key is not None and subseason == middle else kinds

    def _with_printed_forecast(self, fleet: Fleet, kinds: CatchKinds) -> CatchKinds:
        """The forecast has a key of its own, which is not printed. But its four vectors are, for one of its years."""
        if not all(self.is_printed(factor, fleet) for factor in PRINTED_KINDS.values()):
            return kinds
        printed_year = self._rows("dead_nums", fleet).integers("Yr").max() - self.axes.years.start
        if printed_year <= self.axes.last:
            return kinds
        is_alike = np.arange(len(self.axes.years)) > self.axes.last
        for vector in kinds:
            is_alike &= np.isclose(vector, vector[printed_year], rtol=1e-5, atol=0).all(axis=(1, 2, 3))
        vectors = {}
        for kind, factor in PRINTED_KINDS.items():
            printed = self._arranged(factor, fleet).years[printed_year]
            vectors[kind] = np.where(is_alike[:, None, None, None], printed, getattr(kinds, kind))
        return CatchKinds(**vectors)

    def _in_benchmarks(self, fleet: Fleet) -> CatchKinds:
        """The four vectors as (seasons, morphs, ages).

        SS3 averages the printed Asel2 over the years of the biology, and not over those of the selectivity. So it is
        used only if the printed key does not give the printed weights, as when growth varies.
        """
        if self.definitions.has_empirical_weights:
            selected = self._selected_by_age(fleet, "benchmark")
        else:
            key = self.lengths.printed_keys[self.definitions.middle_subseason]
            selected = self._rebuilt(fleet, "benchmark", key)
            weight = self.by_morph("bodywt", fleet).benchmark
            is_caught = selected.numbers > MIN_SELECTIVITY
            expected = (selected.numbers * weight)[is_caught]
            if not np.allclose(selected.weight[is_caught], expected, rtol=WEIGHT_TOLERANCE, atol=0):
                selected = self._selected(fleet, "benchmark")
        if not self.discards_by_length(fleet):
            return self._kinds(fleet, "benchmark", selected, None)
        return self._kinds(fleet, "benchmark", selected, self.lengths.printed_keys[self.definitions.middle_subseason])

    def discards_by_length(self, fleet: Fleet) -> bool:
        if self.definitions.has_empirical_weights and not self.report.has("LEN_SELEX"):
            return False
        selected = self.lengths.selectivity("Lsel", fleet.number).years
        return not np.array_equal(selected, self.lengths.selectivity("Keep", fleet.number).years)

    @cached_property
    def history_keys(self) -> Keys:
        """The printed keys, unless those with a CV by length come closer to the last year's Asel2."""
        printed = self.lengths.printed_keys
        if len(np.unique(self.axes.settlement)) == 1:
            return printed
        return min(printed, printed | self.lengths.keys_with_cv_by_length, key=self._misfit)

    def _misfit(self, keys: Keys) -> float:
        key = keys[self.definitions.middle_subseason]
        total = 0.0
        for fleet in self.definitions.fisheries:
            difference = self._rebuilt(fleet, "years", key).numbers - self.by_morph("Asel2", fleet).years
            total += np.abs(difference[self.axes.last]).sum()
        return total

    def _selected(self, fleet: Fleet, period: Period) -> Selected:
        """Asel2, and Asel2·bodywt."""
        return self._with_weight(fleet, period, self.by_morph("Asel2", fleet).of(period))

    def _selected_by_age(self, fleet: Fleet, period: Period) -> Selected:
        """Asel, and Asel·bodywt."""
        return self._with_weight(fleet, period, self.by_sex("Asel", fleet).of(period))

    def _with_weight(self, fleet: Fleet, period: Period, numbers: Floats) -> Selected:
        weight = self.by_morph("bodywt", fleet).of(period)
        return Selected(numbers=numbers, weight=np.where(numbers == 0, 0, numbers * weight))

    def _rebuilt(self, fleet: Fleet, period: Period, key: Floats) -> Selected:
        """Asel(a)·Σ K(l, a)·Lsel(l), and the same with the weight at length inside the sum."""
        by_age = self.by_sex("Asel", fleet).of(period)
        by_length = self.lengths.selectivity("Lsel", fleet.number).of(period)
        return Selected(
            numbers=by_age * mean_at_age(key, by_length),
            weight=by_age * mean_at_age(key, by_length * self.lengths.weight),
        )

    def _kinds(self, fleet: Fleet, period: Period, selected: Selected, key: Floats | None) -> CatchKinds:
        """Divide the selected fish by their fate. There is a key if the fleet discards by length."""
        dead = selected
        retained = selected
        if key is not None:
            dead = self._part(fleet, period, "Dead", selected, key)
            retained = self._part(fleet, period, "Keep", selected, key)
        retention: Floats | float = 1.0
        deaths: Floats | float = 1.0
        if self.is_printed("Aret", fleet):
            retention = self.by_sex("Aret", fleet).of(period)
        if self.is_printed("Amort", fleet):
            deaths = retention + (1 - retention) * self.by_sex("Amort", fleet).of(period)
        return CatchKinds(
            dead_numbers=dead.numbers * deaths,
            dead_weight=dead.weight * deaths,
            retained_numbers=retained.numbers * retention,
            retained_weight=retained.weight * retention,
        )

    def _part(self, fleet: Fleet, period: Period, fate: str, selected: Selected, key: Floats) -> Selected:
        """Of the selected fish, the share Σ K·fate / Σ K·Lsel die, or are kept."""
        whole = self.lengths.selectivity("Lsel", fleet.number).of(period)
        part = self.lengths.selectivity(fate, fleet.number).of(period)
        weight = 1.0 if self.definitions.has_empirical_weights else self.lengths.weight
        return Selected(
            numbers=selected.numbers * _ratio(mean_at_age(key, part), mean_at_age(key, whole)),
            weight=selected.weight * _ratio(mean_at_age(key, part * weight), mean_at_age(key, whole * weight)),
        )

    def is_printed(self, factor: str, fleet: Fleet) -> bool:
        return len(self._rows(factor, fleet)) > 0

    def by_morph(self, factor: str, fleet: Fleet) -> Yearly:
        """A factor that is printed for every year, season and morph, as (seasons, morphs, ages)."""
        arranged = self._arranged(factor, fleet)
        if np.isnan(arranged.years[0]).all(axis=-1).any():
            raise self._rows(factor, fleet).fault(f"lacks {factor} rows for {fleet.name} in {self.axes.years.start}")
        return arranged

    def f_at_msy(self, fleet: Fleet) -> Floats:
        """The F (seasons,) of the benchmarks, or NaN. From 3.30.13, their F row is this F times Asel2."""
        f_at_age = self._arranged("F", fleet).benchmark.sum(axis=(1, 2))
        return _ratio(f_at_age, self.by_morph("Asel2", fleet).benchmark.sum(axis=(1, 2)))

    def _arranged(self, factor: str, fleet: Fleet) -> Yearly:
        table = self._rows(factor, fleet)
        values = table.at_age(self.axes.ages, may_be_missing=factor != "Asel2")
        return self.axes.by_year(table, values, {"Seas": self.axes.seasons, "Morph": self.axes.morphs})

    def by_sex(self, factor: str, fleet: Fleet) -> Yearly:
        """A factor that is printed by sex, as (seasons, morphs, ages)."""
        table = self._rows(factor, fleet)
        by_sex = self.axes.by_year(table, table.at_age(self.axes.ages), {"Sex": self.axes.sexes})
        if np.isnan(by_sex.years).any():
            raise table.fault(f"lacks {factor} rows for {fleet.name} in {self.axes.years.start}")
        sex = np.tile(self.axes.sex, (len(self.axes.seasons), 1))
        return Yearly(years=by_sex.years[:, sex], benchmark=by_sex.benchmark[sex])

    def _rows(self, factor: str, fleet: Fleet) -> Table:
        if factor not in self._factors:
            table = self.axes.within(self.report.section("AGE_SELEX").labelled_rows(factor, "Factor", "Fleet"))
            self._factors[factor] = (table, table.integers("Fleet"))
        table, fleets = self._factors[factor]
        return table.where(fleets == fleet.number)


def _ratio(part: Floats, whole: Floats) -> Floats:
    return np.divide(part, whole, out=np.zeros_like(part), where=whole != 0)


def _stack_fleets(by_fleet: list[CatchKinds]) -> CatchKinds:
    """Join the vectors of the fleets along an axis that comes before morphs and ages."""
    return CatchKinds(
        dead_numbers=np.stack([fleet.dead_numbers for fleet in by_fleet], axis=-3),
        dead_weight=np.stack([fleet.dead_weight for fleet in by_fleet], axis=-3),
        retained_numbers=np.stack([fleet.retained_numbers for fleet in by_fleet], axis=-3),
        retained_weight=np.stack([fleet.retained_weight for fleet in by_fleet], axis=-3),
    )
