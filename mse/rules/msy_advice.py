"""The MSY advice rule of ICES, with its short-term forecast."""

from typing import Annotated, Any, Literal, NamedTuple

import numpy as np
import pandas as pd
from pydantic import Field

from hcr.forecast import MAX_F, StockAtAge, msy_advice_f, msy_advice_f_on_own_ssb
from mse.core.control import Control
from mse.core.estimates import Estimates
from mse.core.observations import Observations, span
from mse.inputs.fields import NonNegative, Positive, Settings
from mse.language import N_, _, joined, localised
from mse.rules.base import AdviceTable, Rule, RuleCurve, curve_inputs
from operating_models.arrays import Floats
from operating_models.deviations import or_else

MAX_CHANGE_IN_F = 3  # a factor, from the last year of data to an intermediate year, for it to need no caution


class ForecastYear(NamedTuple):
    year: int
    stock: StockAtAge
    f: Floats
    is_by_tac: bool  # or else at the status quo F


class CatchOptions(Settings):
    """Further rows for the table of catch options on the advice sheet. They have no effect on the TAC."""

    f: list[NonNegative] = []
    """The catch at each of these values of F."""
    ssb: list[Positive] = []
    """The catch that leaves each of these values of spawning biomass."""


class MsyAdvice(Rule):
    """The MSY advice rule of ICES. A short-term forecast carries the assessed stock to the year of the TAC. The TAC is
    then the catch at FMSY, or at a lower F if spawning biomass is below `btrigger`. It needs the estimator
    `shortcut_at_age`."""

    formula = N_("the forecast catch at F = fmsy × min(1, SSB/btrigger)")
    description = N_(
        "The TAC is the catch that is forecast at a target fishing mortality, which is lowered when the spawning "
        "biomass is below a trigger level."
    )
    needs_numbers_at_age = True

    type: Literal["msy_advice"]
    fmsy: Annotated[float, Field(ge=0, le=MAX_F)]
    """The target F, as a mean over the `f_ages` of the estimator."""
    btrigger: Positive
    """Below this spawning biomass, F falls in proportion. It is in the units of the catch."""
    blim: NonNegative = 0
    """With this, F is lowered further if the forecast would leave less spawning biomass than `blim` after the TAC. If
    even no fishing leaves less, the TAC is zero."""
    intermediate_year: Literal["tac", "status_quo_f"] = "tac"
    """What the forecast assumes between the data and the TAC: that the TAC in force is caught, or that F stays as in
    the last year of data. A year that has no TAC always has that F."""
    ssb_year: Literal["before_fishing", "tac_year"] = "before_fishing"
    """Which spawning biomass is compared with `btrigger`. With `before_fishing`, it is the last that the TAC cannot
    change: that of the TAC's year if the stock spawns before any fishing, and otherwise that of the year before. With
    `tac_year`, it is always that of the TAC's year."""
    options: CatchOptions = CatchOptions()
    """Further catch options for the advice sheet."""

    def decide(self, observations: Observations, estimates: Estimates) -> Control:
        intermediate, stock = self._to_tac_year(observations, estimates)
        f, ssb = self._target_f(stock, _ssb_of_year_before(intermediate, estimates))
        return Control(stock.catch(f), {"forecast_ssb": ssb, "target_f": f}, factors={"ssb": ssb})

    @property
    def factor_estimates(self) -> dict[str, str | None]:
        """Limits may depend on `ssb`, the forecast SSB that is compared with the trigger."""
        return {"ssb": "biomass"}

    @property
    def biomass_levels(self) -> dict[str, float]:
        return {"btrigger": self.btrigger} | ({"blim": self.blim} if self.blim else {})

    def _to_tac_year(self, observations: Observations, estimates: Estimates) -> tuple[list[ForecastYear], StockAtAge]:
        """The intermediate years, and the stock at the start of the TAC's year."""
        start = estimates.at_age
        assert start
        stock = start.stock
        intermediate = []
        for year in range(start.year, observations.years[-1] + 1):
            tac = span(observations.tac, observations.years, year, year)[:, 0]
            is_by_tac = self.intermediate_year == "tac" and bool(np.isfinite(tac).any())
            f = or_else(stock.f_for_catch(tac), start.status_quo_f) if is_by_tac else start.status_quo_f
            intermediate.append(ForecastYear(year=year, stock=stock, f=f, is_by_tac=is_by_tac))
            stock = stock.next_year(f)
        return intermediate, stock

    def _target_f(self, stock: StockAtAge, ssb_of_year_before: Floats) -> tuple[Floats, Floats]:
        """The F of the TAC's year, and the SSB that was compared with the trigger."""
        ssb = stock.ssb(np.zeros(len(stock.numbers)))
        is_fished_first = stock.share_fished_before_spawning > 0
        if is_fished_first.any():
            if self.ssb_year == "before_fishing" and not np.isnan(ssb_of_year_before).all():
                ssb_of_fished = ssb_of_year_before
            else:
                ssb_of_fished = stock.ssb(msy_advice_f_on_own_ssb(stock, self.fmsy, self.btrigger))
            ssb = np.where(is_fished_first, ssb_of_fished, ssb)
        f = msy_advice_f(ssb, self.fmsy, self.btrigger)
        if self.blim:
            f = np.minimum(f, stock.f_for_ssb(self.blim))
        return f, ssb

    # Description

    def curve(self, units: str) -> RuleCurve:
        ssb = self.btrigger * curve_inputs()
        return RuleCurve(
            ssb, msy_advice_f(ssb, self.fmsy, self.btrigger), _("Forecast SSB ({units})", units=units), _("Target F")
        )

    def formula_in_words(self) -> str:
        if self.blim:
            return _("{formula}, or at any lower F that is needed to leave an SSB of blim", formula=_(self.formula))
        return _(self.formula)

    def settings_shown(self) -> dict[str, object]:
        return self.model_dump(exclude={"options"} if self.blim else {"options", "blim"})

    def settings_reported(self) -> dict[str, object]:
        return self.settings_shown()

    def term_labels(self) -> dict[str, str]:
        return {
            "forecast_ssb": _("Forecast SSB that is compared with btrigger"),
            "target_f": _("Target F, after any cut to leave an SSB of blim") if self.blim else _("Target F"),
        }

    def advice_cautions(self, observations: Observations, estimates: Estimates) -> list[str]:
        assert estimates.at_age
        status_quo_f = estimates.at_age.status_quo_f[0]
        intermediate, stock = self._to_tac_year(observations, estimates)
        cautions: list[str] = [
            _(
                "Catching the TAC of {year} takes an F of {f:.3g}, and the F of the year before the forecast was "
                "{status_quo:.3g}. Check that the TAC is in the units of numbers × weight.",
                year=year.year,
                f=year.f[0],
                status_quo=status_quo_f,
            )
            for year in intermediate
            if year.f[0] > 0 and not status_quo_f / MAX_CHANGE_IN_F <= year.f[0] <= status_quo_f * MAX_CHANGE_IN_F
        ]
        needs_year_before = self.ssb_year == "before_fishing" and stock.share_fished_before_spawning[0] > 0
        if needs_year_before and np.isnan(_ssb_of_year_before(intermediate, estimates)[0]):
            cautions.append(
                _(
                    "data.forecast starts in the year of the TAC, so the SSB of the year before is not known. The SSB "
                    "of the TAC's year was compared with btrigger, as with ssb_year: tac_year."
                )
            )
        return cautions

    def advice_tables(self, observations: Observations, estimates: Estimates, tac: float) -> list[AdviceTable]:
        assert estimates.at_age
        intermediate, stock = self._to_tac_year(observations, estimates)
        rows: list[dict[str, Any]] = [
            {
                _("Year"): _("{year}, with its TAC caught", year=year.year)
                if year.is_by_tac
                else _("{year}, at the status quo F", year=year.year),
                _("Catch"): year.stock.catch(year.f)[0],
                "F": year.f[0],
                "SSB": year.stock.ssb(year.f)[0],
                _("Recruits"): year.stock.numbers[0, 0],
            }
            for year in intermediate
        ]
        tac_year = int(observations.years[-1]) + 1
        options = self._options(stock, _ssb_of_year_before(intermediate, estimates), estimates.at_age.status_quo_f, tac)
        caption = _(
            "Catch options for {year}. The SSB of {next_year} assumes that F stays the same.",
            year=tac_year,
            next_year=tac_year + 1,
        )
        return [
            AdviceTable(
                "intermediate_years", joined([_("The intermediate years."), estimates.at_age.basis]), _frame(rows)
            ),
            AdviceTable(
                "catch_options", caption, _option_table(options, stock, tac_year, observations.previous_tac[0])
            ),
        ]

    def _options(
        self, stock: StockAtAge, ssb_of_year_before: Floats, status_quo_f: Floats, tac: float
    ) -> dict[str, Floats]:
        """The F of each catch option. It is NaN for a spawning biomass that no F can leave."""
        options = {
            _("The TAC"): stock.f_for_catch(np.array([tac])),
            _("The rule, before limits"): self._target_f(stock, ssb_of_year_before)[0],
            localised(f"F = {self.fmsy:g} (fmsy)"): np.array([self.fmsy]),
            _("Status quo F"): status_quo_f,
        }
        options |= {localised(f"F = {f:g}"): np.array([f]) for f in [0, *self.options.f]}
        for ssb in filter(None, [self.btrigger, self.blim, *self.options.ssb]):
            f = stock.f_for_ssb(ssb)
            key = "".join(f" ({key})" for key, level in self.biomass_levels.items() if level == ssb)
            options[localised(f"SSB = {ssb:,.10g}{key}")] = np.where((f > 0) & (f < MAX_F), f, np.nan)
        return options


def _ssb_of_year_before(intermediate: list[ForecastYear], estimates: Estimates) -> Floats:
    """With no intermediate year, it is the assessment's last estimate. That is NaN for a forecast table."""
    if intermediate:
        return intermediate[-1].stock.ssb(intermediate[-1].f)
    return estimates["biomass"][:, -1]


def _option_table(options: dict[str, Floats], stock: StockAtAge, year: int, previous_tac: float) -> pd.DataFrame:
    rows = []
    for basis, f in options.items():
        catch = stock.catch(f)[0]
        landings = stock.landings(f)[0]
        row: dict[str, Any] = {_("Basis"): basis, _("Catch"): catch}
        if (stock.landed_share < 1).any():
            row |= {_("Landings"): landings, _("Discards"): catch - landings}
        ssb = stock.ssb(f)[0]
        next_ssb = stock.next_year(f).ssb(f)[0]
        row |= {"F": f[0], f"SSB {year}": ssb, f"SSB {year + 1}": next_ssb}
        row[_("Change in SSB (%)")] = round(100 * (next_ssb / ssb - 1), 1)
        row[_("Change in TAC (%)")] = round(100 * (catch / previous_tac - 1), 1) if previous_tac > 0 else np.nan
        rows.append(row)
    return _frame(rows)


def _frame(rows: list[dict[str, Any]]) -> pd.DataFrame:
    """Phrases become plain strings, because parts of pandas refuse a subclass of `str`."""
    return pd.DataFrame(
        [{str(key): str(cell) if isinstance(cell, str) else cell for key, cell in row.items()} for row in rows]
    )
