"""The next real decision: its year, and the data that it has."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mse.core.calendar import Calendar, Decision
from mse.core.management import Management
from mse.core.observations import Observations, observe, procedure_seeds
from mse.errors import InputError
from mse.inputs.problems import Problems
from mse.language import N_, _
from mse.notices import as_cautions
from mse.results.adopted import Adopted
from mse.streams import Streams
from mse.study.procedure_checks import check_procedures
from mse.study.study import Study

MAX_YEARS_NAMED = 8  # in one message


class RealDecision(NamedTuple):
    observations: Observations
    cautions: list[str]  # what the reader should know about them


def require_data(study: Study, names: list[str]) -> None:
    """Raises `InputError` if there is no catch table, and one of these procedures reads the catch."""
    settings = study.settings
    if not study.data.catch.empty:
        return
    for name in names:
        if settings.reads_catch(settings.procedures[name]):
            remedy = ", or advise on another procedure with --procedure NAME" if len(names) > 1 else ""
            raise study.error(("data",), f"advice needs the catch, which '{name}' reads. Give data.catch{remedy}.")


def _history(study: Study, management: Management) -> range:
    """The years of the catch table. With no such table, they are the years up to the first TAC."""
    data = study.data
    if not data.catch.empty:
        return data.history
    first_decision_year = management.decision_year(management.first_tac_year)
    length_years = data.lengths.means if data.lengths else {}
    return range(min([first_decision_year, *data.indices.index, *length_years]), management.first_tac_year)


def next_calendar(study: Study) -> Calendar:
    """A calendar with one decision: the first whose TAC is not agreed, and is not for a year of the catch table."""
    management = study.settings.management
    assert management
    history = _history(study, management)
    tac_year = management.first_tac_year
    while tac_year < history.stop or _is_all_agreed(management, tac_year):
        tac_year += management.interval
    _require_earlier_tacs(study, management, tac_year)
    return Calendar(
        history=history,
        projection=range(history.stop, tac_year + management.interval),
        management=management.model_copy(update={"first_tac_year": tac_year}),
    )


def _is_all_agreed(management: Management, tac_year: int) -> bool:
    """Whether every year of the TAC that starts in `tac_year` is already agreed."""
    return all(year in management.agreed_tac for year in range(tac_year, tac_year + management.interval))


def _require_earlier_tacs(study: Study, management: Management, tac_year: int) -> None:
    """Stop unless the study gives each earlier TAC that the decision needs.

    In the simulations, the procedure knew the previous TAC, and every TAC after the last year of its catch data.
    Each year after the catch table needs a TAC too. With no catch table, only the previous TAC is needed.
    """
    last_catch_year = management.decision_year(tac_year) - management.lag_of("catch")
    first_known_tac_year = max(min(last_catch_year + 1, tac_year - 1), management.first_tac_year)
    first_needed = tac_year - 1 if study.data.catch.empty else min(study.data.history.stop, first_known_tac_year)
    missing = [str(year) for year in range(first_needed, tac_year) if year not in management.agreed_tac]
    if missing:
        message = (
            f"the TAC for {tac_year} depends on that of {', '.join(missing[:MAX_YEARS_NAMED])}. "
            f"Give the TAC of each year listed, as in {{{missing[0]}: 10000}}."
        )
        raise study.error(("management", "agreed_tac"), message)


def check_advice(study: Study, calendar: Calendar, names: list[str]) -> list[str]:
    """Raises `InputError` unless the real data are enough for these procedures. Returns any cautions."""
    procedures = {name: study.settings.procedures[name] for name in names}
    problems = Problems(study.document.describe)
    check_procedures(study.settings, study.data, calendar, problems, real=procedures)
    try:
        problems.stop_if_any()
    except InputError as error:
        remedy = "\nTo advise on another procedure alone, give --procedure NAME." if len(names) > 1 else ""
        raise InputError(f"{error}{remedy}") from None
    return as_cautions(problems.notices)


def real_decision(study: Study, calendar: Calendar, adopted: Adopted) -> RealDecision:
    """The data as they stand at the decision, and what the reader should know about them."""
    decision = calendar.decisions[0]
    observations = _real_observations(study, calendar, decision)
    # MP1's reference years stay those of the first decision that was tested, whatever the study calls first.
    tested = (adopted.settings or study.settings).management
    assert tested
    first_decision_year = min(tested.decision_year(tested.first_tac_year), decision.year)
    return RealDecision(
        observations=replace(observations, first_decision_year=first_decision_year),
        cautions=_agreed_tac_cautions(calendar, decision) + _late_data_cautions(study, calendar, decision),
    )


def _real_observations(study: Study, calendar: Calendar, decision: Decision) -> Observations:
    """The real data, as a block of one replicate."""
    years = calendar.years_before_tac(decision)
    catch = study.data.catch.reindex(years).to_numpy(dtype=float)  # (years, fleets)
    catch_by_fleet = catch.T[:, None]  # (fleets, replicates, years)
    agreed = [calendar.management.agreed_tac.get(year, np.nan) for year in years]
    tac = np.array([agreed], dtype=float)
    streams = Streams(study.settings.seed, range(1))
    seeds = procedure_seeds(streams, [decision.year])[decision.year]
    return observe(calendar, decision, study.data, catch_by_fleet, simulated={}, tac=tac, seeds=seeds)


def _agreed_tac_cautions(calendar: Calendar, decision: Decision) -> list[str]:
    agreed = calendar.management.agreed_tac
    return [
        _("The TAC for {year} is already agreed, at {tac:,g}, and stands unchanged.", year=year, tac=agreed[year])
        for year in decision.in_force
        if year in agreed
    ]


def _late_data_cautions(study: Study, calendar: Calendar, decision: Decision) -> list[str]:
    """A caution for the catch, and for each simulated index, if its data end earlier than the decision expects."""
    data = study.data
    model = study.settings.operating_model
    indices = [name for name in data.indices if model is None or name in model.indices]
    cautions: list[str] = []
    for name in indices if data.catch.empty else ["catch", *indices]:
        expected_year = calendar.last_known_year(name, decision)
        if name == "catch":
            last_year = data.last_reported_year
        else:
            last_year = data.indices[name].last_valid_index()
            survey_years = model.indices[name].years if model else None
            if survey_years:
                expected_year = max((year for year in survey_years if year <= expected_year), default=0)
        if last_year and last_year < expected_year:
            if name == "catch":
                message = N_(
                    "The data on catch end in {last}, but a decision in {year} should have data up to {expected}."
                )
            else:
                message = N_(
                    "The data on {name} end in {last}, but a decision in {year} should have data up to {expected}."
                )
            cautions.append(_(message, name=name, last=last_year, year=decision.year, expected=expected_year))
    return cautions
