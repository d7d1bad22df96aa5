"""Checks that the report's labels belong to things that the study has."""

from collections.abc import Iterable

from mse.core.cells import REFERENCE
from mse.inputs.problems import Keys, Mistake, Problems, require_name
from mse.study.study_file import StudyFile


def check_labels(settings: StudyFile, problems: Problems) -> None:
    labels = settings.report.labels
    axes = settings.reference_set
    factors = [factor for axis in axes.values() for factor in axis.factors]
    known: dict[Keys, tuple[Iterable[str], list[str], str]] = {
        ("labels", "procedures"): (labels.procedures, [*settings.procedures, *settings.candidates], "a procedure"),
        ("labels", "targets"): (labels.targets, list(settings.targets), "a target"),
        ("labels", "scenarios"): (labels.scenarios, [REFERENCE, *settings.robustness], "a scenario"),
        ("labels", "axes"): (labels.axes, [*axes, *factors], "an axis of the reference set"),
        ("labels", "levels"): (labels.levels, list(axes), "an axis of the reference set"),
        ("descriptions",): (settings.report.descriptions, [*settings.procedures, *settings.candidates], "a procedure"),
    }
    for keys, (given, names, what) in known.items():
        for name in given:
            with problems.caught():
                require_name(("report", *keys, name), name, names, what)
    for name, levels in labels.levels.items():
        with problems.caught():
            if name in axes and len(levels) != len(axes[name].values):
                message = f"this axis has {len(axes[name].values)} values. Give one label for each."
                raise Mistake(("report", "labels", "levels", name), message)
            if len(set(levels)) < len(levels):
                raise Mistake(("report", "labels", "levels", name), "two labels are the same. Make them differ.")
