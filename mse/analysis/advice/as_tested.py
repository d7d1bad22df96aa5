"""Whether a procedure is still the one that was tuned and tested."""

import contextlib
from collections.abc import Iterator
from typing import NamedTuple

from mse.analysis.advice.user_code import changed_code, unchecked_code
from mse.analysis.stored import procedure_names
from mse.cache import hashes_with_any_line_ends
from mse.inputs.distributions import FromPrior
from mse.inputs.fields import Settings
from mse.inputs.files import Files
from mse.inputs.problems import Problems
from mse.loop.procedure import Procedure
from mse.results.adopted import Adopted
from mse.study.load import parse_settings
from mse.study.study import Study
from mse.study.study_file import StudyFile


class Provenance(NamedTuple):
    tuning: list[str]  # sentences that say where its values come from
    cautions: list[str]


def provenance(study: Study, name: str, procedure: Procedure, adopted: Adopted) -> Provenance:
    """For a procedure and all its members."""
    # As written, like the stored study: `study.settings` has had files and built priors filled in.
    settings = parse_settings(study.document.values, Problems(study.document.describe))
    # An average may have been tuned by a parameter of one member, as MEMBER.parameter.
    tuned_parameter, _ = adopted.tuned.get(name, ("", 0))
    tuned_member, _, member_parameter = tuned_parameter.rpartition(".")
    tuning = []
    cautions = []
    doubts = []
    for part_name, part in {name: procedure, **procedure.members}.items():
        study_name = part_name.partition("@")[0]
        tune = settings.procedures[study_name].tune
        tuned_by_average = member_parameter if part_name == tuned_member else ""
        if tune and tune.parameter == tuned_by_average:
            pass  # the average's value takes the place of the member's
        elif part_name in adopted.tuned:
            parameter, value = adopted.tuned[part_name]
            tuning.append(f"{part_name} has {parameter} = {value:,.6g}, as tuned in {adopted.location}.")
        elif tune:
            cautions.append(_not_tuned(study_name, tune.parameter, adopted))
        if adopted.settings is None:
            continue
        as_tested = _definition(adopted.settings, adopted.hashes, study_name, tuned_by_average)
        as_written = _definition(settings, _hashes_as_tested(study, adopted), study_name, tuned_by_average)
        if as_tested == as_written:
            cautions += changed_code(study_name, part, adopted)
        else:
            cautions.append(
                f"{study_name} is NOT AS TESTED: its rule, estimator, limits, "
                f"calendar or files differ from those in {adopted.location}."
            )
        doubts += unchecked_code(part, adopted)
    was_left_out = adopted.results is not None and name not in procedure_names(adopted.results)
    if was_left_out and not cautions:
        cautions.append(
            f"{name} is NOT TESTED: it was left out of the run in {adopted.location}. That report says why."
        )
    return Provenance(
        tuning=tuning or ["Its values are those written in the study."], cautions=list(dict.fromkeys(cautions + doubts))
    )


def _not_tuned(name: str, parameter: str, adopted: Adopted) -> str:
    remedy = f"{adopted.location} has no value for it." if adopted.location else "Give --results DIR for the tuned one."
    return f"{name} is NOT TUNED: its {parameter} is only the starting value in the study. {remedy}"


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
    estimator = settings.estimator_of(procedure)
    parts = [
        rule,
        estimator,
        settings.priors if any(isinstance(part, FromPrior) for part in _within(estimator)) else None,
        settings.data.at_age if estimator and estimator.reads_at_age else None,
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
