"""The first TAC of each procedure, and how its catches compare with those of the past."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from mse.analysis.stored import stored_runs
from mse.core.cells import REFERENCE
from mse.language import _, joined
from mse.notices import Notice, warning
from mse.results.format import stored_settings
from mse.results.outlook import Outlook, managed_years
from mse.study.study_file import StudyFile
from mse.wording import formatted

MAX_OVER_RECORD = 1.5  # a catch above this multiple of the largest yearly catch of the history gets a caution
MAX_NAMED = 4  # one caution names no more than this number of other procedures


def amount(catch: float, units: str) -> str:
    """A catch with its units. It has four significant digits, or is a whole number if it is 1,000 or more."""
    return _("{amount} {units}", amount=formatted(catch, ",.0f" if catch >= 1000 else ".4g"), units=units)


def stored_outlooks(results: xr.Dataset) -> dict[str, Outlook]:
    """The outlook of each procedure in the reference set."""
    management = stored_settings(results).management
    assert management
    years = managed_years(management, int(results.year[-1]))
    if not years or REFERENCE not in results.scenario.values:
        return {}
    outlooks = {}
    for name, run in stored_runs(results, REFERENCE):
        first_tac = run.in_years(run.read("tac"), years)[:, 0]
        catch = run.in_years(run.read("catch"), years)
        outlooks[name] = Outlook.of(years, first_tac, catch)
    return outlooks


def stored_record_catch(results: xr.Dataset) -> float:
    """The largest yearly catch of the history, of all fleets together."""
    return float(np.nansum(results.real_catch.values, axis=1).max())


def first_tacs_in_words(outlooks: Mapping[str, Outlook], settings: StudyFile) -> list[str]:
    """A procedure that sets F or effort has no TAC, and its catch is given."""
    units = settings.units
    lines = []
    for name, outlook in outlooks.items():
        median = amount(outlook.first_tac, units)
        lowest = amount(outlook.first_tac_min, units)
        highest = amount(outlook.first_tac_max, units)
        spread = "in every replicate" if lowest == highest else f"at the median, and from {lowest} to {highest}"
        what = "TAC" if settings.procedure_of(name).rule.controlled == "tac" else "catch"
        lines.append(f"{name}: the first {what}, for {outlook.first_tac_year}, is {median} {spread}.")
    return lines


def stock_assumptions(settings: StudyFile) -> str:
    """The keys that decide how large and how productive the simulated stock is, in words for a message."""
    model = settings.operating_model
    if model is None:
        return _("the priors of the estimator")
    return model.history.assumptions


def high_catch_warnings(outlooks: Mapping[str, Outlook], record_catch: float, settings: StudyFile) -> list[Notice]:
    """One warning, if the mean catch under any procedure goes far above the largest catch of the history."""
    high = {name: outlook for name, outlook in outlooks.items() if outlook.peak_catch > MAX_OVER_RECORD * record_catch}
    if not high or not record_catch:
        return []
    name = max(high, key=lambda name: high[name].peak_catch)
    highest = high[name]
    others = [f"'{other}'" for other in high if other != name]
    finding = _(
        "the mean catch under '{name}' reaches {ratio:.1f} times the largest ever taken: {catch} in {year}, "
        "against {record}.",
        name=name,
        ratio=highest.peak_catch / record_catch,
        catch=amount(highest.peak_catch, settings.units),
        year=highest.peak_year,
        record=amount(record_catch, settings.units),
    )
    also = ""
    if len(others) > MAX_NAMED:
        also = _(
            "The mean catch is also over {ratio:g} times the largest catch under {count} other procedures.",
            ratio=MAX_OVER_RECORD,
            count=len(others),
        )
    elif others:
        also = _(
            "The mean catch is also over {ratio:g} times the largest catch under {names}.",
            ratio=MAX_OVER_RECORD,
            names=", ".join(others),
        )
    remedy = _(
        "No data show that the stock can give that much catch. Check {assumptions}. While in doubt, use a more "
        "cautious target or rule.",
        assumptions=stock_assumptions(settings),
    )
    return [warning(joined([finding, also, remedy]))]


def high_advice_cautions(name: str, tac: float, record_catch: float, units: str) -> list[str]:
    """One caution, if an advised TAC is far above the largest catch of the history."""
    is_high = record_catch > 0 and tac > MAX_OVER_RECORD * record_catch
    if not is_high:
        return []
    return [
        _(
            "The TAC of {name} is {ratio:.1f} times the largest catch ever taken, {record}. No data show that the "
            "stock can give that much catch. Check the data and their units.",
            name=name,
            ratio=tac / record_catch,
            record=amount(record_catch, units),
        )
    ]
