"""Applies procedures to the real data, through the code that the loop uses."""

import contextlib
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from hcr import Limit
from mse.analysis.catches import high_advice_cautions, high_catch_warnings, stored_outlooks, stored_record_catch
from mse.analysis.stored import procedure_names
from mse.cache import hashes_with_any_line_ends
from mse.core.calendar import Calendar
from mse.core.estimates import Status
from mse.core.observations import Observations, observe, procedure_seeds
from mse.errors import InputError, ProcedureError
from mse.estimators.aspm.settings import Aspm
from mse.inputs.distributions import FromPrior
from mse.inputs.fields import Settings
from mse.inputs.files import Files
from mse.inputs.problems import Problems, suggest
from mse.loop.procedure import Procedure, Ruling, build_procedure, members_first
from mse.results.adopted import Adopted
from mse.results.advice import Advised
from mse.streams import Streams
from mse.study.load import Study, parse_settings
from mse.study.procedure_checks import check_procedures
from mse.study.schema.estimators import ToldTheTruth
from mse.study.schema.rules import Average
from mse.study.schema.study import StudyFile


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


def wanted_procedures(study: Study, chosen: str | None, adopted: Adopted) -> tuple[list[str], list[str]]:
    """The names to give advice for, and those of the study's procedures that they need."""
    settings = study.settings
    names = [final if final in adopted.tuned else name for final, name in settings.candidates.items()]
    if chosen is not None:
        if chosen not in settings.candidates and chosen not in settings.procedures:
            raise InputError(
                f"{study.document.name} has no procedure '{chosen}'. {suggest(chosen, settings.candidates)}"
            )
        if "@" in chosen and chosen not in adopted.tuned:
            raise InputError(f"There is no tuned value for '{chosen}'. Give --results, a folder in which it was tuned.")
        names = [name for name in names if chosen in (name, name.partition("@")[0])]
    told = {
        name
        for name, own in settings.procedures.items()
        if isinstance(settings.estimators.get(own.estimator or ""), ToldTheTruth)
    }
    names = [name for name in dict.fromkeys(names) if told.isdisjoint(_parts(settings, name))]
    if not names:
        raise study.error(("procedures",), "one that is told the simulated truth cannot give advice. Choose another.")
    return names, list(dict.fromkeys(part for name in names for part in _parts(settings, name)))


def _parts(settings: StudyFile, name: str) -> list[str]:
    """A procedure and its members, by their names in the study."""
    rule = settings.procedures[name.partition("@")[0]].rule
    return [own.partition("@")[0] for own in (name, *(rule.of if isinstance(rule, Average) else []))]


def adopted_procedures(study: Study, names: list[str], adopted: Adopted) -> dict[str, Procedure]:
    """With tuned values where there are any. Each is also there under its plain name, as the study has it."""
    ready: dict[str, Procedure] = {}
    for name in (name for name in members_first(study) if name in names):
        ready[name] = procedure = build_procedure(study, name, ready)
        for final in study.settings.tunings(name):
            parameter, value = adopted.tuned.get(final, (None, 0))
            tune = study.settings.procedures[name].tune
            if tune and parameter not in (None, tune.parameter):
                message = f"{adopted.place} tuned {parameter}, not {tune.parameter}. Run the study again."
                raise study.error(("procedures", name, "tune"), message)
            ready[final] = procedure.with_value(parameter, value) if parameter else procedure
    return ready


def _after_agreed_years(name: str, procedure: Procedure, ruling: Ruling, calendar: Calendar) -> Iterator[str]:
    """The advised TAC is for the first run of years that are not agreed. The limits may change it in a later run."""
    for stretch in calendar.decisions[0].stretches[1:]:
        agreed = calendar.management.agreed_tac[stretch.start - 1]
        years = ", ".join(map(str, stretch))
        tac = float(procedure.after_agreed(ruling, agreed)[0])
        yield f"{name}: the TAC for {years} is {tac:,.6g}, with the limits applied from the agreed {agreed:,g}."


def advise(
    study: Study, name: str, procedure: Procedure, calendar: Calendar, observations: Observations, adopted: Adopted
) -> Advised:
    """Raises `ProcedureError` if a user's function fails."""
    try:
        ruling, estimates = procedure.decide(observations, None)
    except ProcedureError as error:
        raise ProcedureError(f"{name}: {error}") from None
    # As written, like the stored study: `study.settings` has had files and built priors filled in.
    settings, basis, cautions = parse_settings(study.document.values, Problems(study.document.describe)), [], []
    doubts = []
    # An average may have been tuned by a parameter of one member, as MEMBER.parameter.
    tuned_member, _, member_parameter = adopted.tuned.get(name, ("", 0))[0].rpartition(".")
    for own, part in {name: procedure, **procedure.members}.items():
        plain = own.partition("@")[0]
        tune = settings.procedures[plain].tune
        replaced = member_parameter if own == tuned_member else ""
        if tune and tune.parameter == replaced:
            pass  # the average's value takes the place of the member's
        elif own in adopted.tuned:
            basis.append(
                f"{own} has {adopted.tuned[own][0]} = {adopted.tuned[own][1]:,.6g}, as tuned in {adopted.place}."
            )
        elif tune:
            cautions.append(
                f"{plain} is NOT TUNED: its {tune.parameter} is only the starting value in the study. "
                + (
                    f"{adopted.place} has no value for it."
                    if adopted.place
                    else "Give --results DIR for the tuned one."
                )
            )
        if adopted.settings is None:
            continue
        as_tested = _definition(adopted.settings, adopted.hashes, plain, replaced)
        if as_tested != _definition(settings, _hashes_as_tested(study, adopted), plain, replaced):
            cautions.append(
                f"{plain} is NOT AS TESTED: its rule, estimator, limits, "
                f"calendar or files differ from those in {adopted.place}."
            )
        else:
            cautions += _changed_code(plain, part, adopted)
        doubts += _unchecked_code(part, adopted)
    tested = adopted.results is None or name in procedure_names(adopted.results)
    if not (tested or cautions):
        cautions.append(f"{name} is NOT TESTED: it was left out of the run in {adopted.place}. That report says why.")
    basis = basis or ["Its values are those written in the study."]
    cautions = list(dict.fromkeys(cautions + doubts))
    cautions += _after_agreed_years(name, procedure, ruling, calendar)
    cautions += high_advice_cautions(name, float(ruling.tac[0]), study.record_catch, settings.units)
    status = Status(ruling.status[0])
    if status == Status.OK and estimates.retries is not None and estimates.retries[0]:
        basis.append(
            f"Its chain did not converge at first, and was run again {2 ** estimates.retries[0]} times as long."
        )
    if status != Status.OK:
        cautions.append("The fit failed, or the rule gave no valid TAC. This TAC is the procedure's fallback.")
    return Advised(
        procedure=name,
        rule=procedure.rule,
        basis=" ".join(basis),
        tac=float(ruling.tac[0]),
        tac_before_limits=float(ruling.tac_before_limits[0]),
        limit=Limit(ruling.limit[0]),
        status=status,
        terms={term: float(values[0]) for term, values in ruling.terms.items()},
        estimates=estimates,
        cautions=cautions,
    )


def high_catch_in_run(adopted: Adopted, names: list[str]) -> list[str]:
    """The run's caution on catches far above the history, for these procedures alone."""
    assert adopted.results is not None and adopted.settings
    outlooks = {name: outlook for name, outlook in stored_outlooks(adopted.results).items() if name in names}
    warnings = high_catch_warnings(outlooks, stored_record_catch(adopted.results), adopted.settings)
    return [f"In the run in {adopted.place}, {warning.removeprefix('Warning: ')}" for warning in warnings]


def _changed_code(name: str, procedure: Procedure, adopted: Adopted) -> list[str]:
    """A caution for each of the user's files or modules whose imports are not those of the run."""
    cautions = []
    for code in (function.code for function in procedure.functions.values() if function.code):
        if (check := code.check(adopted.hashes)).differs:
            which = f" See {', '.join(check.changed)}." if check.changed else ""
            cautions.append(
                f"{name} is NOT AS TESTED: the code that {code.place} loads has changed "
                f"since the run in {adopted.place}.{which}"
            )
    return cautions


def _unchecked_code(procedure: Procedure, adopted: Adopted) -> list[str]:
    """Cautions for the user's code that the run can neither confirm nor show to have changed."""
    cautions = []
    for text, function in procedure.functions.items():
        if (code := function.code) is None:
            cautions.append(
                f"{text} is not from a file, so nothing shows that it is still the function that was tested."
            )
            continue
        check = code.check(adopted.hashes)
        if check.unchecked and not check.differs:
            cautions.append(
                f"{code.place} loads {', '.join(check.unchecked)}, which cannot be checked, because {adopted.place} "
                "holds no record of that code. Nothing shows that it is still the code that was tested."
            )
        if code.runs_files and not check.differs:
            cautions.append(
                f"{code.place} runs a file by its path. If that file is outside its folder, it cannot be checked, and "
                "nothing shows that it is still the code that was tested. Import it instead."
            )
        if check.perhaps_changed:
            cautions.append(
                f"{code.place} loads code by names that it computes, and {', '.join(check.perhaps_changed)} "
                f"changed after the run in {adopted.place}. If it ever loads that code, run the study again."
            )
    return cautions


def _hashes_as_tested(study: Study, adopted: Adopted) -> dict[str, str]:
    """The hashes of the study's files. One that differs from the run's only in its line ends has the run's hash."""
    files = Files(study.document.folder, Problems(study.document.describe))
    hashes = dict(study.data.hashes)
    for file, digest in study.data.hashes.items():
        tested = adopted.hashes.get(file, digest)
        with contextlib.suppress(OSError):
            if tested != digest and {tested, digest} <= hashes_with_any_line_ends(files.path(file).read_bytes()):
                hashes[file] = tested
    return hashes


def _definition(settings: StudyFile, hashes: dict[str, str], name: str, tuned_by_average: str) -> tuple | None:
    """All that makes a procedure what it is, less the values that tuning starts from."""
    procedure, management = settings.procedures.get(name), settings.management
    if procedure is None or management is None:
        return None
    rule = procedure.rule
    for tuned in procedure.tune.parameter if procedure.tune else "", tuned_by_average:
        if tuned in rule.controls():
            rule = rule.with_value(tuned, 1)
    estimator = settings.estimators.get(procedure.estimator or "")
    parts = [
        rule,
        estimator,
        settings.priors if any(isinstance(part, FromPrior) for part in _within(estimator)) else None,
        settings.data.at_age if isinstance(estimator, Aspm) else None,
    ]
    texts = {part for part in _within(parts) if isinstance(part, str)}
    texts |= {text.rpartition(":")[0] for text in texts}  # the file of file.py:name
    files = {file: digest for file, digest in hashes.items() if file in texts}
    calendar = management.interval, management.lag, management.data_lag
    return parts, files, procedure.limits_under(management), procedure.fallback, calendar


def _within(value: object) -> Iterator[object]:
    """A setting, and every one inside it."""
    yield value
    inner = dict(value) if isinstance(value, Settings) else value
    for part in inner.values() if isinstance(inner, dict) else inner if isinstance(inner, list | tuple) else []:
        yield from _within(part)
