"""The `shortcut_at_age` estimator: the true numbers at age with an error, or in advice a real assessment."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Annotated, Literal

import numpy as np
import pandas as pd
from pydantic import Field

from hcr.forecast import StockAtAge
from mse.core.age_structure import age_columns
from mse.core.available import Available
from mse.core.data import Data
from mse.core.estimates import Estimates, ForecastStart
from mse.core.noise import Noise
from mse.core.observations import Observations
from mse.core.truth import AssessedYears, Truth, TruthEstimator
from mse.estimators.base import EstimatorSettings
from mse.inputs.fields import LogSd, Years, years_in_words
from mse.inputs.functions import UserFunction
from mse.inputs.problems import Keys, Mistake, Problems
from mse.language import _, joined
from operating_models.arrays import Floats
from operating_models.assessment import Assessment, fishing_level


class ShortcutAtAge(Noise, EstimatorSettings):
    """The true numbers at age with a lognormal error, in place of an assessment, for a rule that makes a forecast. In
    advice, the real assessment is used as it stands."""

    sees_truth = True
    gives_numbers_at_age = True
    reads_catch = False

    type: Literal["shortcut_at_age"]
    f_ages: Years
    """The ages over which F is averaged, as in `f_ages: 3-6`. The FMSY of a rule is a mean over these ages."""
    age_sd: LogSd = 0
    """The standard deviation of a further log error, which is independent for each age and year."""
    recent_years: Annotated[int, Field(ge=1)] = 3
    """The forecast uses the mean weights, maturity, natural mortality and selectivity of this many last years of
    data."""
    recruitment_years: Annotated[int, Field(ge=1)] = 10
    """The forecast's recruitment is the geometric mean of this many last years of data."""
    first_recruits: Literal["mean", "estimated"] = "mean"
    """The recruits of the first year after the data. They are that mean, or they are estimated like the other ages, as
    when a survey of recruits is taken early in that year."""
    plus_group: bool = True
    """Whether the forecast takes the last age to hold all older fish."""

    @property
    def quantities(self) -> frozenset[str]:
        return frozenset({"biomass"})

    def gives_advice(self, data: Data) -> bool:
        return data.assessment is not None or not data.forecast.empty

    def build(self, data: Data, functions: Mapping[str, UserFunction]) -> TruthEstimator:
        return NumbersWithError(self, data)

    def check(self, keys: Keys, available: Available, problems: Problems) -> None:
        data = available.data
        model = available.model
        simulated_ages = model.assessed_ages(data) if model else None
        if model and simulated_ages is None:
            raise Mistake(
                (*keys, "type"),
                "this estimator needs an operating model of type assessment or age_structured. Use type: shortcut.",
            )
        for ages in filter(None, [simulated_ages, data.assessed_ages, _table_ages(data.forecast)]):
            age_columns((*keys, "f_ages"), self.f_ages, ages)
        if model and model.ages_of_mean_f not in (None, self.f_ages):
            raise Mistake(
                (*keys, "f_ages"),
                f"operating_model.f_ages is {years_in_words(model.ages_of_mean_f or [])}, so the two would mean "
                "different things by F. Give the same ages in both.",
            )
        if not getattr(model, "plus_group", True) and "plus_group" not in self.model_fields_set:
            raise Mistake(
                keys,
                "the operating model has no plus group, but this estimator's forecast has one by default. Add "
                "plus_group: false here, or plus_group: true to test a forecast that is wrong about it.",
            )
        if not data.forecast.empty and not data.forecast.f_pattern[self.f_ages].any():
            raise Mistake((*keys, "f_ages"), "data.forecast has no F at these ages. Give ages that are fished.")
        if data.catch.empty:
            return
        year_count = available.last_catch_year + 1 - data.history.start
        for key in "recent_years", "recruitment_years":
            if getattr(self, key) > year_count and (model or data.forecast.empty):
                raise Mistake(
                    (*keys, key), f"there are {year_count} years of data {available.when}. Give at most that."
                )


def _table_ages(table: pd.DataFrame) -> range:
    return range(table.index[0], table.index[-1] + 1) if len(table) else range(0)


@dataclass(frozen=True)
class NumbersWithError(TruthEstimator):
    """N̂[a] = N[a] × bias × exp(ε + η[a]), where ε is AR(1) over the years and η is independent.

    The catch is known, so an assessment that puts the stock too high puts F too low: F̂ = F/(bias × exp(ε)).
    """

    settings: ShortcutAtAge
    data: Data

    def estimate(self, truth: Truth, observations: Observations) -> Estimates:
        assert truth.at_age
        settings = self.settings
        estimates = self._from_years(truth.at_age, truth.last_data_year)
        start = estimates.at_age
        assert start

        replicates, age_count = start.stock.numbers.shape
        sd = np.full(replicates, settings.sd)
        rho = np.full(replicates, settings.autocorrelation)
        errors = settings.bias * np.exp(truth.streams.errors("shortcut", estimates.years.tolist(), sd, rho))
        by_age = np.repeat(errors[:, -1:], age_count, axis=1)
        if settings.age_sd:
            by_age *= np.exp(settings.age_sd * truth.streams.normals(f"shortcut {start.year}", range(age_count)))
        if not self._estimates_recruits(truth.at_age, start.year):
            by_age[:, 0] = settings.bias  # past recruitment is well known, but for the bias

        stock = replace(
            start.stock, numbers=start.stock.numbers * by_age, recruits=start.stock.recruits * settings.bias
        )
        with_errors = start._replace(stock=stock, status_quo_f=start.status_quo_f / errors[:, -1])
        return replace(estimates, values={"biomass": estimates["biomass"] * errors}, at_age=with_errors)

    def from_real_assessment(self, observations: Observations) -> Estimates:
        """An assessment with several iterations is taken at their medians."""
        data = self.data
        last_data_year = observations.last_assessed_year
        if not data.forecast.empty:
            return self._from_table(last_data_year)
        assert data.assessment is not None
        median = Assessment._make(np.median(array, axis=0, keepdims=True) for array in data.assessment)
        assessed = AssessedYears(
            ages=data.assessed_ages,
            years=data.history,
            in_year=lambda year: median.part(slice(None), year - data.history.start),
            recruits=median.numbers[:, :, 0],
            ssb=median.ssb(),
        )
        return self._from_years(assessed, min(last_data_year, data.last_reported_year))

    def _estimates_recruits(self, assessed: AssessedYears, year: int) -> bool:
        return self.settings.first_recruits == "estimated" and year in assessed.years

    def _from_years(self, assessed: AssessedYears, last_data_year: int) -> Estimates:
        """Of the year after the data, only the numbers at its start are read."""
        settings = self.settings
        years = range(assessed.years.start, last_data_year + 1)
        recent = [assessed.in_year(year) for year in years[-settings.recent_years :]]
        mean = Assessment._make(sum(arrays) / len(recent) for arrays in zip(*recent, strict=True))
        past_recruits = assessed.recruits[:, : len(years)][:, -settings.recruitment_years :]
        recruits = np.exp(np.log(past_recruits).mean(axis=1))

        first_year = last_data_year + 1
        is_assessed = first_year in assessed.years
        numbers = (
            assessed.in_year(first_year).numbers.copy() if is_assessed else recent[-1].survivors(settings.plus_group)
        )
        first_mean_year = first_year + 1
        if not self._estimates_recruits(assessed, first_year):
            numbers[:, 0] = recruits
            first_mean_year = first_year

        f_ages = age_columns((), settings.f_ages, assessed.ages)
        if is_assessed:
            origin = _("The forecast starts from the assessment's numbers in {year}.", year=first_year)
        else:
            origin = _("The forecast starts from the assessment's survivors to {year}.", year=first_year)
        assumptions = _(
            "Weights, maturity, natural mortality and selectivity are the means of {recent_years}. From {year}, "
            "recruitment is the geometric mean of {recruitment_years}.",
            recent_years=years_in_words(years[-settings.recent_years :]),
            year=first_mean_year,
            recruitment_years=years_in_words(years[-settings.recruitment_years :]),
        )
        start = ForecastStart(
            year=first_year,
            stock=self._stock(mean._replace(numbers=numbers), recruits, f_ages),
            status_quo_f=fishing_level(recent[-1].f, f_ages),
            basis=joined([origin, assumptions]),
        )
        return _estimates(years, assessed.ssb[:, : len(years)].copy(), start)

    def _from_table(self, last_data_year: int) -> Estimates:
        """The table is that of the year after the data. Its first age gives the recruitment of every year."""
        table = self.data.forecast
        columns = table.rename(columns={"stock_weight": "weight", "f_pattern": "f"})
        no_catch = np.full(1, np.nan)
        year = Assessment(
            **{name: columns[name].to_numpy()[None] for name in columns}, catch=no_catch, landings=no_catch
        )
        f_ages = age_columns((), self.settings.f_ages, _table_ages(table))
        start = ForecastStart(
            year=last_data_year + 1,
            stock=self._stock(year, year.numbers[:, 0], f_ages),
            status_quo_f=fishing_level(year.f, f_ages),
            basis=_(
                "The numbers of data.forecast are taken as those at the start of {year}. "
                "Its other values, and its number of recruits, hold in every year.",
                year=last_data_year + 1,
            ),
        )
        return _estimates(range(last_data_year, last_data_year + 1), np.full((1, 1), np.nan), start)

    def _stock(self, year: Assessment, recruits: Floats, f_ages: range) -> StockAtAge:
        return StockAtAge(
            numbers=year.numbers,
            m=year.m,
            maturity=year.maturity,
            weight=year.weight,
            catch_weight=year.catch_weight,
            landed_share=year.landed_share,
            selectivity=year.f / fishing_level(year.f, f_ages)[:, None],
            f_before_spawning=year.f_before_spawning,
            m_before_spawning=year.m_before_spawning,
            recruits=recruits,
            plus_group=self.settings.plus_group,
        )


def _estimates(years: range, ssb: Floats, start: ForecastStart) -> Estimates:
    status = np.zeros(len(ssb), dtype=np.int8)
    return Estimates(
        years=np.array(years), values={"biomass": ssb}, status=status, last_data_year=years[-1], at_age=start
    )
