"""Whether a procedure is still the one that was tuned and tested."""

import contextlib
import sys
from collections.abc import Iterator
from typing import NamedTuple

from mse.analysis.advice.procedures import name_in_study
from mse.analysis.advice.user_code import changed_code, unchecked_code
from mse.analysis.stored import procedure_names
from mse.cache import hashes_with_any_line_ends
from mse.core.limits import Limits
from mse.estimators.base import EstimatorSettings
from mse.inputs.distributions import FromPrior
from mse.inputs.fields import Settings
from mse.inputs.files import Files
from mse.inputs.problems import Problems
from mse.language import _
from mse.loop.procedure import Procedure, parameter_of_member
from mse.results.adopted import Adopted
from mse.rules.base import Rule
from mse.study.load import parse_settings
from mse.study.signals import may_read_lengths_in
from mse.study.study import Study
from mse.study.study_file import StudyFile
from mse.wording import all_of


class Provenance(NamedTuple):
    tuning: list[str]  # sentences that say where the procedure's values come from
    cautions: list[str]


class Definition(NamedTuple):
    """All that makes a procedure what it is. Two definitions are only ever compared for equality."""

    rule: Rule  # with a fixed number in place of each value that tuning starts from
    estimator: EstimatorSettings | None
    priors: object  # the study's `priors`, if the estimator uses them
    at_age: object  # the study's `data.at_age`, if the estimator reads it
    file_hashes: dict[str, str]  # of the files that those four name
    combined_indices: object  # those that it follows
    lengths: object  # how the mean length is defined, if it reads that
    limits: Limits
    fallback: object
    interval: int
    lag: int
    data_lag: int | dict[str, int]


def provenance(study: Study, name: str, procedure: Procedure, adopted: Adopted) -> Provenance:
    """Where the values of a procedure and its members come from, and how they differ from what was tested."""
    # The stored study is as it was written, but `study.settings` has had files and built priors filled in.
    as_written = parse_settings(study.document.values, Problems(study.document.describe))
    tuning: list[str] = []
    cautions: list[str] = []
    unchecked = []
    for part_name, part in {name: procedure, **procedure.members}.items():
        study_name = name_in_study(part_name)
        tune = as_written.procedures[study_name].tune
        tuned_by_average = _parameters_tuned_by_average(name, part_name, list(procedure.members), adopted)
        if tune and tuned_by_average.issuperset(tune.varied):
            pass  # the average's values replace the member's
        elif part_name in adopted.tuned:
            tuned = adopted.tuned[part_name].without(tuned_by_average)
            tuning.append(tuned.in_words(part_name, adopted.location))
            cautions += [tuned.caution] if tuned.caution else []
        elif tune:
            cautions.append(_not_tuned(study_name, all_of(tune.varied), adopted))
        if adopted.settings is None:
            continue
        tested = _definition(adopted.settings, adopted.hashes, study_name, tuned_by_average)
        current = _definition(as_written, _hashes_as_tested(study, adopted), study_name, tuned_by_average)
        if tested == current:
            cautions += changed_code(study_name, part, adopted)
        else:
            cautions.append(
                _(
                    "{name} is NOT AS TESTED: its rule, estimator, limits, calendar or files differ from those in "
                    "{location}.",
                    name=study_name,
                    location=adopted.location,
                )
            )
        unchecked += unchecked_code(part, adopted)
    was_left_out = adopted.results is not None and name not in procedure_names(adopted.results)
    if was_left_out and not cautions:
        cautions.append(
            _(
                "{name} is NOT TESTED: it was left out of the run in {location}. That report says why.",
                name=name,
                location=adopted.location,
            )
        )
    return Provenance(
        tuning=tuning or [_("Its values are those written in the study.")],
        cautions=list(dict.fromkeys(cautions + unchecked)),
    )


def _parameters_tuned_by_average(average: str, member: str, members: list[str], adopted: Adopted) -> set[str]:
    """For each MEMBER.parameter that the average was tuned by, the name of that parameter."""
    tuned = adopted.tuned[average].values if average in adopted.tuned else {}
    return {name for parameter in tuned if (name := parameter_of_member(parameter, member, members))}


def _not_tuned(name: str, parameter: str, adopted: Adopted) -> str:
    remedy = (
        _("{location} has no value for this procedure.", location=adopted.location)
        if adopted.location
        else _("Give --results DIR to use the tuned value.")
    )
    return _(
        "{name} is NOT TUNED: its {parameter} is only the starting value in the study. {remedy}",
        name=name,
        parameter=parameter,
        remedy=remedy,
    )


def _hashes_as_tested(study: Study, adopted: Adopted) -> dict[str, str]:
    """The hashes of the study's files. A file that differs from the run's only in its line ends has the run's hash."""
    files = Files(study.document.folder, Problems(study.document.describe))
    hashes = dict(study.data.hashes)
    for file, current_hash in study.data.hashes.items():
        tested_hash = adopted.hashes.get(file, current_hash)
        if tested_hash == current_hash:
            continue
        with contextlib.suppress(OSError):
            equivalent_hashes = hashes_with_any_line_ends(files.path(file).read_bytes())
            if {tested_hash, current_hash} <= equivalent_hashes:
                hashes[file] = tested_hash
    return hashes


def _definition(
    settings: StudyFile, hashes: dict[str, str], name: str, tuned_by_average: set[str]
) -> Definition | None:
    """The definition of a procedure, or None if the study has no such procedure."""
    procedure = settings.procedures.get(name)
    management = settings.management
    if procedure is None or management is None:
        return None
    rule = procedure.rule
    tuned_by_itself = procedure.tune.varied if procedure.tune else []
    for number, parameter in enumerate(sorted({*tuned_by_itself, *tuned_by_average}), 1):
        if parameter in rule.controls():
            # Each has its own huge number, which cannot be confused with another level of a response.
            rule = rule.with_value(parameter, 1 if rule.controls()[parameter].whole else sys.float_info.max / number)
    estimator = settings.estimator_of(procedure)
    uses_priors = any(isinstance(setting, FromPrior) for setting in _nested_settings(estimator))
    priors = settings.priors if uses_priors else None
    at_age = settings.data.at_age if estimator and estimator.reads_at_age else None
    lengths = settings.data.lengths if may_read_lengths_in(name, settings) else None
    return Definition(
        rule=rule,
        estimator=estimator,
        priors=priors,
        at_age=at_age,
        file_hashes=_hashes_of_named_files([rule, estimator, priors, at_age], hashes),
        combined_indices=settings.combined_for(procedure),
        lengths=lengths.model_dump(include={"lc", "length_multiplier"}) if lengths else None,
        limits=procedure.limits_under(management),
        fallback=procedure.fallback,
        interval=management.interval,
        lag=management.lag,
        data_lag=management.data_lag,
    )


def _hashes_of_named_files(settings: list[object], hashes: dict[str, str]) -> dict[str, str]:
    texts = {setting for setting in _nested_settings(settings) if isinstance(setting, str)}
    texts |= {text.rpartition(":")[0] for text in texts}  # the file of file.py:name
    return {file: digest for file, digest in hashes.items() if file in texts}


def _nested_settings(setting: object) -> Iterator[object]:
    """A setting, and every setting inside it."""
    yield setting
    contents = dict(setting) if isinstance(setting, Settings) else setting
    if isinstance(contents, dict):
        contents = list(contents.values())
    if isinstance(contents, list | tuple):
        for inner in contents:
            yield from _nested_settings(inner)
