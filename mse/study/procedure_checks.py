"""Checks that procedures fit their estimators, their data and the calendar."""

from collections.abc import Mapping

import numpy as np

from mse.core.available import Available
from mse.core.calendar import Calendar
from mse.core.combined import with_combined_years
from mse.core.data import Data
from mse.core.lengths import LENGTHS
from mse.core.management import Management
from mse.inputs.fields import years_in_words
from mse.inputs.problems import Keys, Mistake, Problems, require_name
from mse.language import _
from mse.rules.base import Parameter, RuleContext
from mse.study.limit_checks import check_limit_sizes, check_limits
from mse.study.procedures import Procedure
from mse.study.search_checks import check_search
from mse.study.signals import signals_of
from mse.study.study_file import StudyFile
from operating_models.arrays import Bools


def check_procedures(
    settings: StudyFile, data: Data, calendar: Calendar, problems: Problems, real: Mapping[str, Procedure] | None = None
) -> None:
    """With `real`, nothing is simulated, and those procedures alone are checked against the real data."""
    is_advice = bool(real)
    procedures = real or settings.procedures
    available = _available(settings, data, calendar, is_advice)
    _check_management(calendar.management, available, problems)
    used = {procedure.estimator for procedure in procedures.values()}
    for name, estimator in settings.estimators.items():
        if name in used:
            with problems.caught():
                estimator.check(("estimators", name), available, problems)
    for name, combined in settings.combined_indices.items():
        with problems.caught():
            if not is_advice or any(name in settings.combined_for(procedure) for procedure in procedures.values()):
                combined.check(("combined_indices", name), available)
    for name, procedure in procedures.items():
        with problems.caught():
            keys = ("procedures", name)
            if "@" in name:
                raise Mistake(keys, "'@' is kept for the names of tuned procedures. Choose another name.")
            _check_members(keys, procedure, settings)
            _check_estimator_suits_rule(keys, procedure, settings, calendar)
            context = _rule_context(procedure, settings, available, calendar, is_advice)
            procedure.rule.check((*keys, "rule"), context)
            check_limits(keys, procedure, settings, context)
            _warn_of_gaps(name, procedure, settings, context, problems)
            if not is_advice:
                check_search(keys, procedure, settings, tunable(procedure, settings, data, calendar))


def known_at_first_decision(
    settings: StudyFile, data: Data, calendar: Calendar, only_real: bool = False
) -> dict[str, list[int]]:
    """The years in which each index has a value. An index that is not simulated has only its real values."""
    model = settings.operating_model
    simulated = model.indices if model and not only_real else {}
    known = {}
    for name in dict.fromkeys([*data.indices, *simulated]):
        years = calendar.known_years(name, calendar.decisions[0])
        has_value = np.isfinite(data.index(name, years))
        if name in simulated:
            is_scheduled = np.isin(years, simulated[name].years or years)
            if fleets := simulated[name].stops_when_closed:
                is_scheduled &= _is_fished(fleets, years, settings, data)
            has_value |= data.index_is_simulated(name, years) & is_scheduled
        known[name] = np.array(years)[has_value].tolist()
    return known


def _length_years(settings: StudyFile, data: Data, calendar: Calendar, only_real: bool) -> list[int]:
    """The years that have a mean length at the first decision."""
    if data.lengths is None:
        return []
    years = calendar.known_years(LENGTHS, calendar.decisions[0])
    has_value = np.isfinite(data.lengths.real(years))
    model = settings.operating_model
    if model and model.length_sampling and not only_real:
        is_fished = _is_fished(model.length_sampling.fleets or data.fleets, years, settings, data)
        has_value |= data.lengths.is_simulated(years) & is_fished
    return np.array(years)[has_value].tolist()


def _is_fished(fleets: list[str], years: range, settings: StudyFile, data: Data) -> Bools:
    """Whether any of the fleets has a catch in each of these years, none of which has a TAC from a procedure."""
    assert settings.management and settings.operating_model
    agreed_tac = settings.management.agreed_tac
    ignores_tac = not set(fleets).isdisjoint(settings.operating_model.outside_tac)
    catch = data.catch.reindex(columns=fleets).sum(axis=1)
    is_fished = [catch[year] > 0 if year in catch.index else ignores_tac or agreed_tac.get(year) != 0 for year in years]
    return np.array(is_fished, dtype=bool)


def _warn_of_gaps(
    name: str, procedure: Procedure, settings: StudyFile, context: RuleContext, problems: Problems
) -> None:
    for keys, signal in signals_of(name, procedure, settings).items():
        if gaps := signal.gaps_in_fixed_years(context.available, context.first_estimated_year, context.is_advice):
            problems.notices.warn(
                _(
                    "{place}: {series} has no value to use in {years}, so only the other fixed years count. "
                    "Add what is missing, or list only the years that have a value.",
                    place=problems.describe(keys),
                    series=signal.series_in_words(),
                    years=years_in_words(gaps),
                )
            )


def tunable(procedure: Procedure, settings: StudyFile, data: Data, calendar: Calendar) -> dict[str, Parameter]:
    """The parameters of a procedure's rule and of its members' rules, with the values that they may take here."""
    available = _available(settings, data, calendar, is_advice=False)
    parameters = procedure.rule.controls_in(_rule_context(procedure, settings, available, calendar, is_advice=False))
    for member in procedure.rule.members:
        of_member = tunable(settings.procedure_of(member), settings, data, calendar)
        parameters |= {f"{member}.{name}": parameter for name, parameter in of_member.items()}
    return parameters


def _available(settings: StudyFile, data: Data, calendar: Calendar, is_advice: bool) -> Available:
    first = calendar.decisions[0]
    return Available(
        data=data,
        index_years=known_at_first_decision(settings, data, calendar, only_real=is_advice),
        last_catch_year=calendar.last_known_year("catch", first),
        when=f"at the first decision, in {first.year}",
        last_year=calendar.decisions[-1].year,
        model=settings.operating_model,
        length_years=_length_years(settings, data, calendar, only_real=is_advice),
    )


def _rule_context(
    procedure: Procedure, settings: StudyFile, available: Available, calendar: Calendar, is_advice: bool
) -> RuleContext:
    estimator = settings.estimator_of(procedure)
    first_year = estimator.first_estimated_year(calendar.history) if estimator else calendar.history.start
    decision_year = calendar.decisions[0].year
    last_year = decision_year + 1  # estimates run to the year after the decision
    available = with_combined_years(available, settings.combined_indices)
    return RuleContext(available, decision_year, estimated_years=last_year - first_year + 1, is_advice=is_advice)


def _check_management(management: Management, available: Available, problems: Problems) -> None:
    simulated = available.model.indices if available.model else {}
    series = [*available.index_years, *simulated, "catch"]
    if available.data.lengths:
        if LENGTHS in series:
            problems.add(("data", "lengths"), f"an index is called '{LENGTHS}' too. Rename that index.")
        series.append(LENGTHS)
    if isinstance(management.data_lag, dict):
        or_lengths = f" or '{LENGTHS}'" if available.data.lengths else ""
        for name in management.data_lag:
            with problems.caught():
                require_name(("management", "data_lag", name), name, series, "an index, or 'catch'" + or_lengths)
    with problems.caught():
        check_limit_sizes(("management", "limits"), management.limits, available.data)


def _check_members(keys: Keys, procedure: Procedure, settings: StudyFile) -> None:
    if procedure.rule.members and procedure.estimator:
        raise Mistake(
            (*keys, "estimator"),
            "the members of an average use their own estimators. Remove 'estimator' from this procedure.",
        )
    for member in procedure.rule.members:
        member_keys = (*keys, "rule", *procedure.rule.member_keys(member))
        if member in settings.procedures and settings.tunings(member):
            raise Mistake(
                member_keys,
                "this member is a tuned procedure. "
                f"Name it together with its target: {' or '.join(settings.tunings(member))}.",
            )
        require_name(member_keys, member, settings.candidates, "a procedure")
        if settings.procedure_of(member).rule.members:
            raise Mistake(member_keys, "this member is itself an average. List its members instead.")
        if settings.procedure_of(member).rule.controlled != "tac":
            raise Mistake(member_keys, "this member sets no TAC, so there is nothing to average. Remove it.")


def _check_estimator_suits_rule(keys: Keys, procedure: Procedure, settings: StudyFile, calendar: Calendar) -> None:
    needed = procedure.rule.estimates_needed
    named = settings.estimator_of(procedure)
    if procedure.rule.needs_numbers_at_age and not (named and named.gives_numbers_at_age):
        raise Mistake(keys, "the rule needs numbers at age. Name an estimator whose type is shortcut_at_age.")
    if procedure.estimator is None:
        if needed:
            raise Mistake(keys, f"the rule needs estimates of {', '.join(sorted(needed))}. Name an estimator.")
        return
    require_name((*keys, "estimator"), procedure.estimator, settings.estimators, "an estimator")
    estimator = settings.estimators[procedure.estimator]
    lacking = needed - estimator.quantities
    if lacking:
        message = (
            f"the rule needs {', '.join(sorted(lacking))}, which this estimator does not estimate. "
            f"Choose another estimator. This one gives: {', '.join(sorted(estimator.quantities))}."
        )
        raise Mistake((*keys, "estimator"), message)
    if procedure.rule.spread_key and not estimator.has_spread:
        message = (
            f"'{procedure.estimator}' gives no uncertainty. "
            "Give that estimator method: laplace or mcmc, or remove 'percentile'."
        )
        raise Mistake((*keys, "rule", procedure.rule.spread_key), message)
    if estimator.sees_truth and settings.operating_model:
        _check_lag_leaves_data(settings, calendar)


def _check_lag_leaves_data(settings: StudyFile, calendar: Calendar) -> None:
    indices = settings.operating_model.indices if settings.operating_model else {}
    known = calendar.last_assessed_year(indices, calendar.decisions[0])
    if known < calendar.history.start:
        message = (
            f"the first decision would know the stock only to {known}, before the history. "
            "Shorten the lag (management.lag)."
        )
        raise Mistake(("management", "data_lag"), message)
