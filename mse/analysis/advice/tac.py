"""One procedure's TAC, with the cautions that go with it."""

from collections.abc import Iterator

import numpy as np

from hcr import Limit
from mse.analysis.advice.as_tested import provenance
from mse.analysis.advice.procedures import name_in_study
from mse.analysis.catches import high_advice_cautions, high_catch_warnings, stored_outlooks, stored_record_catch
from mse.core.calendar import Calendar
from mse.core.combined import with_combined
from mse.core.estimates import Status
from mse.core.lengths import LENGTHS
from mse.core.observations import Observations
from mse.errors import ProcedureError
from mse.language import _, joined
from mse.loop.procedure import DecisionRecord, Procedure
from mse.results.adopted import Adopted
from mse.results.advice import Advised
from mse.study.signals import follows_lengths
from mse.study.study import Study

MAX_OVER_PREVIOUS = 3  # a rule's answer, for it to need no caution


def advise(
    study: Study, name: str, procedure: Procedure, calendar: Calendar, observations: Observations, adopted: Adopted
) -> Advised:
    """Apply a procedure to the real observations. Raises `ProcedureError` if a user's function fails."""
    try:
        record, estimates = procedure.apply(observations)
    except ProcedureError as error:
        raise ProcedureError(f"{name}: {error}") from None
    tac = float(record.tac[0])
    status = Status(record.status[0])
    basis, cautions = provenance(study, name, procedure, adopted)
    if record.controlled == "tac":
        cautions += _after_agreed_years(name, procedure, record, calendar)
        cautions += high_advice_cautions(name, tac, study.record_catch, study.settings.units)
    cautions += _large_change(name, record)
    cautions += _old_starting_points(study, name, procedure, calendar, adopted)
    cautions += _late_lengths(study, name, procedure, calendar, observations)
    if status == Status.OK:
        cautions += procedure.rule.advice_cautions(observations, estimates)
    if status != Status.OK:
        cautions.append(_("The fit failed, or the rule gave no valid TAC. This TAC is the procedure's fallback."))
    elif estimates.retries is not None and estimates.retries[0]:
        times = 2 ** estimates.retries[0]  # each retry doubles the length
        basis.append(
            _(
                "The estimator's MCMC chain did not converge at first, and was run again {times} times as long.",
                times=int(times),
            )
        )
    return Advised(
        procedure=name,
        rule=procedure.rule,
        basis=joined(basis),
        tac=tac,
        tac_before_limits=float(record.tac_before_limits[0]),
        limit=Limit(record.limit[0]),
        status=status,
        terms={term: float(values[0]) for term, values in record.terms.items()},
        observations=with_combined(observations, procedure.combined),
        estimates=estimates,
        cautions=cautions,
    )


def _late_lengths(
    study: Study, name: str, procedure: Procedure, calendar: Calendar, observations: Observations
) -> Iterator[str]:
    """A caution if the procedure follows the mean length, and that ends earlier than the decision expects."""
    parts = [name_in_study(part) for part in (name, *procedure.members)]
    if observations.mean_length is None or not any(follows_lengths(part, study.settings) for part in parts):
        return
    years = observations.years[np.isfinite(observations.mean_length[0])]
    expected_year = calendar.last_known_year(LENGTHS, calendar.decisions[0])
    if len(years) and years[-1] < expected_year:
        yield _(
            "The lengths end in {last}, but a decision in {year} should have them up to {expected}.",
            last=years[-1],
            year=observations.year,
            expected=expected_year,
        )


def _large_change(name: str, record: DecisionRecord) -> Iterator[str]:
    """A limit can hide an answer that is wrong by a factor of ten."""
    previous = record.terms[f"previous_{record.controlled}"][0]
    if record.tac_before_limits[0] > MAX_OVER_PREVIOUS * previous > 0:
        yield _(
            "{name}: before limits, the rule's answer is {ratio:,.1f} times the previous one. Check the units of its "
            "numbers and of the data.",
            name=name,
            ratio=record.tac_before_limits[0] / previous,
        )


def _old_starting_points(
    study: Study, name: str, procedure: Procedure, calendar: Calendar, adopted: Adopted
) -> Iterator[str]:
    """Some inputs have no year of their own. After the first decision, they may be left over from that one."""
    management = study.settings.management
    tested = (adopted.settings or study.settings).management
    assert management and tested
    if calendar.management.first_tac_year <= tested.first_tac_year:
        return
    controlled = procedure.rule.controlled
    if controlled != "tac" and management.previous_control(controlled) == tested.previous_control(controlled):
        yield _(
            "{name} starts from management.{key}, which is {value:g}, as it was at the first decision. Give the value "
            "that is now in force.",
            name=name,
            key=f"previous_{controlled}",
            value=management.previous_control(controlled),
        )
    if procedure.rule.needs_numbers_at_age and not study.data.forecast.empty:
        yield _(
            "This advice is for {year}, which is after management.first_tac_year. Check that data.forecast is the "
            "table of this year's assessment.",
            year=calendar.management.first_tac_year,
        )


def _after_agreed_years(name: str, procedure: Procedure, record: DecisionRecord, calendar: Calendar) -> Iterator[str]:
    """A sentence on the TAC of each later stretch of years, if an agreed TAC interrupts the decision's years.

    The advised TAC is for the first stretch. After an agreed TAC, the limits apply again, and may change it.
    """
    for stretch in calendar.decisions[0].stretches[1:]:
        agreed = calendar.management.agreed_tac[stretch.start - 1]
        years = ", ".join(str(year) for year in stretch)
        tac = float(procedure.after_agreed(record, agreed)[0])
        yield _(
            "{name}: the TAC for {years} is {tac:,.6g}, with the limits applied from the agreed {agreed:,g}.",
            name=name,
            years=years,
            tac=tac,
            agreed=agreed,
        )


def high_catch_in_run(adopted: Adopted, names: list[str]) -> list[str]:
    """The run's caution on catches far above the history, for these procedures alone."""
    assert adopted.results is not None and adopted.settings
    outlooks = {name: outlook for name, outlook in stored_outlooks(adopted.results).items() if name in names}
    warnings = high_catch_warnings(outlooks, stored_record_catch(adopted.results), adopted.settings)
    return [
        _("In the run in {location}, {warning}", location=adopted.location, warning=warning.text)
        for warning in warnings
    ]
