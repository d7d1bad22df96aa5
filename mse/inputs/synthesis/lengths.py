"""Reads what is given by length: weights, selectivity and the age-length keys."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mse.inputs.synthesis.axes import Axes, Yearly, fully_arranged
from mse.inputs.synthesis.report import Report
from mse.inputs.synthesis.table import Table
from operating_models.arrays import Floats, Ints

Keys = dict[int, Floats]
"""The share of each age in each bin, as (seasons, morphs, ages, lengths), by the subseason, which counts from 1."""

KEY_TITLE = re.compile(r"Seas(?:on)?:\s*(\d+)\s+(?:Sub_Seas:\s*(\d+)\s+)?Morph:\s*(\d+)", re.IGNORECASE)


def end_year_biology(report: Report, axes: Axes, column: str) -> Floats:
    """One column of Biology_at_age, as (seasons, morphs, ages)."""
    table = report.section("Biology_at_age").table("Seas", "Morph", "M")
    table = table.where(np.isin(table.integers("Morph"), axes.morphs))
    age = "int_Age" if table.has("int_Age") else "Age"
    labels: dict[str, range | Ints] = {"Seas": axes.seasons, "Morph": axes.morphs, age: range(axes.ages)}
    return fully_arranged(table, table.numbers(column), labels)[..., 0]


@dataclass
class Lengths:
    """Each part is read when it is first needed, as a model with empirical weights may lack it."""

    report: Report
    axes: Axes
    middle_subseason: int

    @cached_property
    def _bins(self) -> Table:
        table = self.report.section("BIOLOGY").table("Bin", "Low")
        if not len(table):
            raise table.fault("is empty")
        return table

    @property
    def lower_bounds(self) -> Floats:
        return self._bins.column("Low")

    @cached_property
    def weight(self) -> Floats:
        """(morphs, lengths)"""
        return np.array([self._bins.column("Wt_M" if sex else "Wt_F") for sex in self.axes.sex])

    @cached_property
    def _factors(self) -> dict[str, tuple[Table, Ints]]:
        section = self.report.section("LEN_SELEX")
        factors = ("Lsel", "Dead", "Keep")
        tables = {name: self.axes.within(section.labelled_rows(name, "Factor", "Fleet")) for name in factors}
        return {name: (table, table.integers("Fleet")) for name, table in tables.items()}

    def selectivity(self, factor: str, fleet: int) -> Yearly:
        """A fleet's Lsel, Dead or Keep, as (morphs, lengths). Without rows, Dead and Keep are the same as Lsel."""
        table, fleets = self._factors[factor]
        table = table.where(fleets == fleet)
        if not len(table) and factor != "Lsel":
            return self.selectivity("Lsel", fleet)
        values = table.after("Label")
        if values.shape[1] != len(self._bins):
            raise table.fault(f"has {values.shape[1]} lengths, but BIOLOGY has {len(self._bins)}")
        by_sex = self.axes.by_year(table, values, {"Sex": self.axes.sexes})
        if np.isnan(by_sex.years).any():
            raise table.fault(f"has no {factor} row for fleet {fleet} in {self.axes.years.start}")
        return Yearly(years=by_sex.years[:, self.axes.sex], benchmark=by_sex.benchmark[self.axes.sex])

    @cached_property
    def printed_keys(self) -> Keys:
        """The keys of the last year. Those that the report lacks are made from its means and standard deviations."""
        keys = self._keys_in_report()
        for subseason, moment in ((1, "Beg"), (self.middle_subseason, "Mid")):
            if subseason not in keys:
                mean = end_year_biology(self.report, self.axes, f"Len_{moment}")
                keys[subseason] = self._normal_key(mean, end_year_biology(self.report, self.axes, f"SD_{moment}"))
        return keys

    @cached_property
    def keys_with_cv_by_length(self) -> Keys:
        """Some versions print the CVs of the last settlement for every morph. These keys use that CV by length."""
        moments = {1: "Beg", self.middle_subseason: "Mid"}
        means = np.array([end_year_biology(self.report, self.axes, f"Len_{moment}") for moment in moments.values()])
        sds = np.array([end_year_biology(self.report, self.axes, f"SD_{moment}") for moment in moments.values()])
        for sex in np.unique(self.axes.sex):
            morphs = np.flatnonzero(self.axes.sex == sex)
            has_length = means[:, :, morphs[-1]] > 0
            lengths = means[:, :, morphs[-1]][has_length]
            cvs = sds[:, :, morphs[-1]][has_length] / lengths
            order = np.argsort(lengths)
            for morph in morphs[:-1] if len(order) else []:
                sds[:, :, morph] = means[:, :, morph] * np.interp(means[:, :, morph], lengths[order], cvs[order])
        return {subseason: self._normal_key(means[at], sds[at]) for at, subseason in enumerate(moments)}

    def _normal_key(self, mean: Floats, sd: Floats) -> Floats:
        """K(l) = Φ((low(l+1) − mean)/sd) − Φ((low(l) − mean)/sd), with the tails in the end bins."""
        from scipy.special import ndtr

        inner_edges = self.lower_bounds[1:]
        below = ndtr((inner_edges - mean[..., None]) / np.maximum(sd[..., None], 1e-12))
        return np.diff(below, axis=-1, prepend=0, append=1)

    def _keys_in_report(self) -> Keys:
        """The keys that are printed for every season and morph. The longest bin comes first."""
        if not self.report.has("AGE_LENGTH_KEY"):
            return {}
        section = self.report.section("AGE_LENGTH_KEY")
        morphs = self.axes.morphs.tolist()
        shape = (len(self.axes.seasons), len(morphs), self.axes.ages, len(self._bins))
        keys: Keys = {}
        for position, line in enumerate(section.lines):
            title = KEY_TITLE.match(line)
            if title is None or int(title[3]) not in morphs or int(title[1]) not in self.axes.seasons:
                continue
            header = ["Length", *map(str, range(self.axes.ages))]
            table = section.table_of(header, section.numbered_rows(position + 2))
            if len(table) != len(self._bins):
                continue
            subseason = int(title[2] or self.middle_subseason)
            if subseason not in keys:
                keys[subseason] = np.full(shape, np.nan)
            keys[subseason][int(title[1]) - 1, morphs.index(int(title[3]))] = table.at_age(self.axes.ages)[::-1].T
        return {subseason: key for subseason, key in keys.items() if not np.isnan(key).any()}


def mean_at_age(key: Floats, at_length: Floats) -> Floats:
    """Σ K(l, a)·x(l), as (…, seasons, morphs, ages), for an x that is (…, morphs, lengths)."""
    return np.einsum("smal,...ml->...sma", key, at_length, optimize=True)
