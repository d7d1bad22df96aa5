"""A signal: one number for each replicate that a decision takes from its data. Rules and limits respond to it."""

from typing import TYPE_CHECKING, Annotated, Self

import numpy as np
from pydantic import Field, model_validator

import hcr
from mse.core.available import Available, values_within
from mse.core.series import Series, Values
from mse.inputs.fields import Name, Positive, Settings, Years, years_in_words
from mse.inputs.problems import Keys, Mistake
from mse.language import Phrase, _
from operating_models.arrays import Floats

if TYPE_CHECKING:  # these depend on the calendar, whose limits have signals
    from mse.core.estimates import Estimates
    from mse.core.observations import Observations

SERIES_KEYS = ("index", "estimate", "catch_over_index", "mean_length")
REFERENCE_KEYS = ("reference_years", "reference_level", "reference_window")


class Signal(Settings):
    """The recent mean, ratio or slope of one series. Name the series with one of `index`, `estimate`,
    `catch_over_index` and `mean_length`. For a ratio, add one of `reference_years`, `reference_level` and
    `reference_window`."""

    index: Name | None = None
    """The name of an index, or of a combined index."""
    estimate: Name | None = None
    """A quantity that the procedure's estimator gives, such as `b_over_bmsy`. It ends in the last year with data."""
    catch_over_index: Name | None = None
    """The name of an index. The series is the catch of each year divided by that index."""
    mean_length: bool = False
    """With this, the series is the mean length of the catch at or above Lc. It needs `data.lengths`."""
    window: Annotated[int, Field(ge=1)] = 1
    """The signal is the mean of this many of the latest values. Gaps in an index are skipped."""
    years: Years | None = None
    """Fixed years whose values are used in place of the latest ones."""
    mean_length_above: Positive | None = None
    """Of the fixed `years`, only those in which the mean length was above this length are used."""
    slope: bool = False
    """With this, the signal is the slope of the logarithm of those values, and not their mean. A slope of 0.05 is a
    rise of about 5% a year."""
    reference_years: Years | None = None
    """The mean is divided by the mean of these years."""
    reference_level: Positive | None = None
    """The mean is divided by this number."""
    reference_window: Annotated[int, Field(ge=1)] | None = None
    """The mean is divided by the mean of this many values before the window."""
    reference_multiplier: Positive = 1
    """The reference is first multiplied by this, as for a trigger that is 1.4 times the index of some year."""

    @model_validator(mode="after")
    def _is_one_signal(self) -> Self:
        references = [key for key in REFERENCE_KEYS if getattr(self, key) is not None]
        if sum(bool(getattr(self, key)) for key in SERIES_KEYS) != 1:
            raise ValueError("name one series, with one of index, estimate, catch_over_index and mean_length.")
        if self.mean_length_above and (not self.years or self.has_reference or self.estimate):
            raise ValueError("mean_length_above chooses among fixed years of data. Give years, and no reference.")
        if len(references) > 1:
            raise ValueError(f"{references[0]} and {references[1]} cannot both be the reference. Remove one of them.")
        if self.reference_multiplier != 1 and not references:
            raise ValueError("there is no reference for reference_multiplier to multiply. Add one, or remove this key.")
        if self.years and (self.window > 1 or self.reference_window):
            raise ValueError("years takes the place of a window. Remove years, or window and reference_window.")
        if self.slope and references:
            raise ValueError(f"a slope has no reference. Remove {references[0]}, or slope.")
        if self.slope and len(self.years or range(self.window)) < 2:
            raise ValueError("a slope needs at least two values. Give a window, as in window: 5.")
        return self

    @property
    def index_name(self) -> str | None:
        return self.index or self.catch_over_index

    @property
    def reads_lengths(self) -> bool:
        return self.mean_length or self.mean_length_above is not None

    @property
    def can_give_zero(self) -> bool:
        """Whether it can close the fishery, as a factor of the TAC."""
        return False

    @property
    def has_reference(self) -> bool:
        return any(getattr(self, key) is not None for key in REFERENCE_KEYS)

    # Its value

    def value(self, observations: "Observations", estimates: "Estimates", catch: Floats | None = None) -> Floats:
        """The signal (replicates,). By default, `catch` (replicates, years) is the reported one."""
        series = self._series(observations, estimates, observations.catch if catch is None else catch)
        summary = _log_slope if self.slope else Values.mean
        recent = series.over_years(self.years, summary) if self.years else summary(series.latest(self.window))
        reference: Floats | float = self.reference_level or 1.0
        if self.reference_years:
            reference = series.over_years(self.reference_years)
        elif self.reference_window:
            reference = series.latest(self.reference_window, skipping=self.window).mean()
        return recent / (self.reference_multiplier * reference)

    def _series(self, observations: "Observations", estimates: "Estimates", catch: Floats) -> Series:
        if self.estimate:
            values = estimates[self.estimate]
            if values.ndim == 1:  # such as MSY, which is the same in all years
                values = np.repeat(values[:, None], len(estimates.years), axis=1)
            return Series(estimates.years, values, has_value=estimates.years <= estimates.last_data_year)
        series = observations.index_series(self.index_name) if self.index_name else observations.length_series()
        if self.catch_over_index:
            has_both = series.has_value & np.isfinite(observations.catch[0])
            series = Series(series.years, catch / series.values, has_both)
        if self.mean_length_above is not None:
            is_above = observations.length_series().values > self.mean_length_above
            series = series._replace(has_value=series.has_value & is_above)
        return series

    # Checks

    def known_years(self, available: Available, first_estimated_year: int, is_advice: bool = False) -> list[int]:
        """The years in which its series has a value."""
        if self.estimate:
            return list(range(first_estimated_year, available.last_catch_year + 1))
        if self.mean_length:
            return list(available.length_years)
        years = available.index_years.get(self.index_name or "", [])
        if self.catch_over_index:
            history = available.data.history
            last_year = min(available.last_catch_year, history[-1]) if is_advice else available.last_catch_year
            return [year for year in years if history.start <= year <= last_year]
        return years

    def check(self, keys: Keys, available: Available, first_estimated_year: int, is_advice: bool) -> None:
        """Raises `Mistake` unless the first decision has the values that it needs."""
        if self.index_name:
            key = "index" if self.index else "catch_over_index"
            available.check_index((*keys, key), self.index_name, is_advice)
        if self.reads_lengths:
            key = "mean_length" if self.mean_length else "mean_length_above"
            available.check_lengths((*keys, key), needs_future=not (is_advice or self.years))
        name = self.series_in_words()
        known = self.known_years(available, first_estimated_year, is_advice)
        needed = 1 if self.years else self.window + (self.reference_window or 0)
        if needed > len(known):
            message = (
                f"{name} has {len(known)} values {available.when}, and {needed} are needed. Give a shorter window."
            )
            raise Mistake((*keys, "window"), message)
        for key, years in ("years", self.years), ("reference_years", self.reference_years):
            if years and values_within(years, known) < (2 if self.slope else 1):
                message = (
                    f"{name} runs from {known[0]} to {known[-1]} {available.when}. Give years that are not gaps in it."
                )
                raise Mistake((*keys, key), message)
        if self.mean_length_above:
            self._check_years_above((*keys, "mean_length_above"), available, known)

    def _check_years_above(self, keys: Keys, available: Available, known: list[int]) -> None:
        assert self.years and self.mean_length_above and available.data.lengths
        sampled = list(available.length_years)
        if not values_within(self.years, sampled):
            message = f"the lengths run from {sampled[0]} to {sampled[-1]} {available.when}. Give years among those."
            raise Mistake(keys, message)
        real = available.data.lengths.means
        # A simulated mean length is not known yet, and may be above the level.
        means = [real.get(year, np.inf) for year in self.years if year in sampled and year in known]
        if sum(mean > self.mean_length_above for mean in means) < (2 if self.slope else 1):
            message = (
                f"too few of these years have a mean length above {self.mean_length_above:g}; the highest is "
                f"{max(means, default=0):.4g}. Give a lower length, or other years."
            )
            raise Mistake(keys, message)

    def gaps_in_fixed_years(self, available: Available, first_estimated_year: int, is_advice: bool) -> list[int]:
        """Those of its `years` and `reference_years` that are passed over because they have no value."""
        known = set(self.known_years(available, first_estimated_year, is_advice))
        if self.mean_length_above:
            known &= set(available.length_years)
        return sorted({*(self.years or []), *(self.reference_years or [])} - known)

    # In words

    def series_in_words(self, of_dead_catch: bool = False) -> str:
        if self.estimate:
            return _("the estimate of {quantity}", quantity=self.estimate)
        if self.mean_length:
            return _("the mean length")
        if self.index:
            return f"'{self.index}'"
        index = f"'{self.catch_over_index}'"
        return _("dead catch/{index}", index=index) if of_dead_catch else _("catch/{index}", index=index)

    def in_words(self, of_dead_catch: bool = False) -> str:
        signal = self._summary_in_words(self.series_in_words(of_dead_catch))
        if self.mean_length_above:
            return _(
                "{signal}, in the years with a mean length above {length:g}",
                signal=signal,
                length=self.mean_length_above,
            )
        if not self.has_reference:
            return signal
        reference = self._reference_in_words()
        if self.reference_multiplier == 1:
            return _("{signal}, divided by {reference}", signal=signal, reference=reference)
        return _(
            "{signal}, divided by {multiplier:.6g} times {reference}",
            signal=signal,
            multiplier=self.reference_multiplier,
            reference=reference,
        )

    def _summary_in_words(self, series: str) -> str:
        if self.years:
            years = years_in_words(self.years)
            if self.slope:
                return _("the slope of the log of {series} in {years}", series=series, years=years)
            if len(self.years) > 1:
                return _("the mean of {series} in {years}", series=series, years=years)
            return _("{series} in {year}", series=series, year=years)
        if self.slope:
            return _("the slope of the log of the last {count} values of {series}", count=self.window, series=series)
        if self.window > 1:
            return _("the mean of the last {count} values of {series}", count=self.window, series=series)
        return _("the last value of {series}", series=series)

    def _reference_in_words(self) -> str:
        if self.reference_years:
            years = years_in_words(self.reference_years)
            if len(self.reference_years) > 1:
                return _("its mean in {years}", years=years)
            return _("its value in {year}", year=years)
        if self.reference_window == 1:
            return _("the value before")
        if self.reference_window:
            return _("the mean of the {count} values before", count=self.reference_window)
        return Phrase("{level:,.6g}", {"level": self.reference_level})


def _log_slope(values: Values) -> Floats:
    """It is NaN if there is only one value."""
    return hcr.log_slope(values.values, values.years)
