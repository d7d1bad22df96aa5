"""The next real decision: its year, and the data that it has."""

from dataclasses import replace

import numpy as np

from mse.core.calendar import Calendar
from mse.core.observations import Observations, observe, procedure_seeds
from mse.errors import InputError
from mse.inputs.problems import Problems
from mse.results.adopted import Adopted
from mse.streams import Streams
from mse.study.procedure_checks import check_procedures
from mse.study.study import Study


def next_calendar(study: Study) -> Calendar:
    """Its one decision is the first whose TAC is neither agreed nor for a year that the catch table covers."""
    management, history = study.settings.management, study.data.history
    assert management
    year, agreed = management.first_tac_year, management.agreed_tac
    while year < history.stop or all(y in agreed for y in range(year, year + management.interval)):
        year += management.interval
    # The procedure was tested knowing every TAC that is later than the catch that it is told.
    told = year - 1 - management.lag - management.lag_of("catch")
    start = min(history.stop, max(min(told + 1, year - 1), management.first_tac_year))
    if unset := [str(y) for y in range(start, year) if y not in agreed]:
        message = (
            f"the TAC for {year} depends on that of {', '.join(unset[:8])}. Give each, as in {{{unset[0]}: 10000}}."
        )
        raise study.error(("management", "agreed_tac"), message)
    later = management.model_copy(update={"first_tac_year": year})
    return Calendar(history, range(history.stop, year + management.interval), later)


def check_advice(study: Study, calendar: Calendar, names: list[str]) -> None:
    """That the real data are enough for these procedures."""
    procedures = {name: study.settings.procedures[name] for name in names}
    problems = Problems(study.document.describe)
    check_procedures(study.settings, study.data, calendar, problems, real=procedures)
    try:
        problems.stop_if_any()
    except InputError as error:
        others = "\nTo advise on another procedure alone, give --procedure NAME." * (len(names) > 1)
        raise InputError(f"{error}{others}") from None


def real_decision(study: Study, calendar: Calendar, adopted: Adopted) -> tuple[Observations, list[str]]:
    """The data as they stand at the decision, and what the reader should know of them."""
    decision, data, management = calendar.decisions[0], study.data, calendar.management
    years = range(data.history.start, decision.first_set_year)
    catch, tac = data.catch.reindex(years).to_numpy(dtype=float), [management.agreed_tac.get(y, np.nan) for y in years]
    seeds = procedure_seeds(Streams(study.settings.seed, range(1)), [decision.year])[decision.year]
    observations = observe(calendar, decision, data, catch.T[:, None], {}, np.array([tac], dtype=float), seeds)
    # MP1's reference years stay those of the first decision that was tested, whatever the study now calls first.
    first = (adopted.settings or study.settings).management
    assert first
    observations = replace(observations, first_decision_year=min(first.first_tac_year - 1 - first.lag, decision.year))
    model, agreed = study.settings.operating_model, management.agreed_tac
    cautions = [
        f"The TAC for {y} is already agreed, at {agreed[y]:,g}, and stands." for y in decision.in_force if y in agreed
    ]
    for name in ["catch", *(name for name in data.indices if model is None or name in model.indices)]:
        due = decision.year - calendar.management.lag_of(name)
        schedule = model.indices[name].years if model and name != "catch" else None
        due = max((year for year in schedule if year <= due), default=0) if schedule else due
        if (last := data.history[-1] if name == "catch" else data.indices[name].last_valid_index()) and last < due:
            cautions.append(f"The data on {name} end in {last}, but a decision in {decision.year} should have {due}.")
    return observations, cautions
