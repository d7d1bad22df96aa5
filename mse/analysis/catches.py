"""Procedures' first TACs, and their catches against those of the past."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from mse.analysis.stored import stored_runs
from mse.core.cells import REFERENCE
from mse.notices import Notice, warning
from mse.results.format import stored_settings
from mse.results.outlook import Outlook, managed_years
from mse.study.study_file import StudyFile

MAX_OVER_RECORD = 1.5  # times the largest yearly catch of the history
MAX_NAMED = 4  # other procedures, in one caution


def amount(catch: float, units: str) -> str:
    """To four significant digits, or to the unit if it is larger."""
    return f"{catch:,.0f} {units}" if catch >= 1000 else f"{catch:.4g} {units}"


def stored_outlooks(results: xr.Dataset) -> dict[str, Outlook]:
    management = stored_settings(results).management
    assert management
    years = managed_years(management, int(results.year[-1]))
    if not years or REFERENCE not in results.scenario.values:
        return {}
    return {
        name: Outlook.of(years, run.in_years(run.read("tac"), years)[:, 0], run.in_years(run.read("catch"), years))
        for name, run in stored_runs(results, REFERENCE)
    }


def stored_record_catch(results: xr.Dataset) -> float:
    return float(np.nansum(results.real_catch.values, axis=1).max())


def first_tacs_in_words(outlooks: Mapping[str, Outlook], units: str) -> list[str]:
    lines = []
    for name, outlook in outlooks.items():
        median, lowest, highest = (
            amount(tac, units) for tac in (outlook.first_tac, outlook.first_tac_min, outlook.first_tac_max)
        )
        spread = "in every replicate" if lowest == highest else f"at the median, and from {lowest} to {highest}"
        lines.append(f"{name}: the first TAC, for {outlook.first_tac_year}, is {median} {spread}.")
    return lines


def stock_assumptions(settings: StudyFile) -> str:
    """The keys that decide how large and how productive the simulated stock is."""
    model = settings.operating_model
    if model is None:
        return "the priors of the estimator"
    return model.history.assumptions


def high_catch_warnings(outlooks: Mapping[str, Outlook], record_catch: float, settings: StudyFile) -> list[Notice]:
    high = {name: outlook for name, outlook in outlooks.items() if outlook.peak_catch > MAX_OVER_RECORD * record_catch}
    if not high or not record_catch:
        return []
    name = max(high, key=lambda name: high[name].peak_catch)
    highest = high[name]
    others = [f"'{other}'" for other in high if other != name]
    which = ", ".join(others) if len(others) <= MAX_NAMED else f"{len(others)} other procedures"
    also = f" It is also over {MAX_OVER_RECORD:g} times that under {which}." if others else ""
    text = (
        f"the mean catch under '{name}' reaches {highest.peak_catch / record_catch:.1f} times the largest "
        f"ever taken: {amount(highest.peak_catch, settings.units)} in {highest.peak_year}, against "
        f"{amount(record_catch, settings.units)}.{also} No data show that the stock can give that. "
        f"Check {stock_assumptions(settings)}. While in doubt, use a more cautious target or rule."
    )
    return [warning(text)]


def high_advice_cautions(name: str, tac: float, record_catch: float, units: str) -> list[str]:
    if not 0 < MAX_OVER_RECORD * record_catch < tac:
        return []
    return [
        f"The TAC of {name} is {tac / record_catch:.1f} times the largest catch ever taken, "
        f"{amount(record_catch, units)}. No data show that the stock can give that. Check the data and their units."
    ]
