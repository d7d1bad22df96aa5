"""The readable names of procedures, targets, scenarios and cells. They are made in the current language."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property

from mse.core.cells import ONLY_CELL, REFERENCE
from mse.core.reference_set import cross
from mse.language import _, joined, localised
from mse.study.study_file import StudyFile

ABBREVIATIONS = frozenset({"cpue", "hcr", "iuu", "msy", "ssb", "tac"})


def readable(name: str) -> str:
    """A name such as `low_recruitment` as "Low recruitment". Other punctuation is left as it is."""
    words = name.replace("_", " ") if name.replace("_", "").replace(" ", "").isalnum() else name
    words = " ".join(word.upper() if word in ABBREVIATIONS else word for word in words.split(" "))
    first_word = words.partition(" ")[0]
    is_plain_word = first_word.isalpha() and first_word.islower() and len(first_word) > 1
    return (words[0].upper() + words[1:] if is_plain_word else words).strip() or name


def _distinct(labels: dict[str, str]) -> dict[str, str]:
    """Where two things would have one label, each also shows its own name."""
    counts = Counter(labels.values())
    return {name: f"{label} [{name}]" if counts[label] > 1 else label for name, label in labels.items()}


@dataclass(frozen=True)
class Labels:
    settings: StudyFile

    def procedure(self, name: str) -> str:
        """`name` is as in results, with any @TARGET, or else as in the study."""
        return self._procedures.get(name) or self._untuned(name)

    def _untuned(self, name: str) -> str:
        return self.settings.report.labels.procedures.get(name) or readable(name)

    @cached_property
    def _procedures(self) -> dict[str, str]:
        settings = self.settings
        targets = {name: target for each in settings.procedures for name, target in settings.tunings(each).items()}
        has_several_targets = len(set(targets.values())) > 1
        labels = {}
        for candidate, name in settings.candidates.items():
            labels[candidate] = self._untuned(name)
            if candidate in targets and has_several_targets:
                labels[candidate] = f"{labels[candidate]} ({self.target(targets[candidate])})"
        return _distinct(
            {
                name: settings.report.labels.procedures.get(name, label) if "@" in name else label
                for name, label in labels.items()
            }
        )

    def target(self, name: str) -> str:
        given = self.settings.report.labels.targets
        return _distinct({each: given.get(each) or readable(each) for each in self.settings.targets}).get(name, name)

    def scenario(self, name: str) -> str:
        labels = {REFERENCE: _("Reference set")} | {each: readable(each) for each in self.settings.robustness}
        return _distinct(labels | self.settings.report.labels.scenarios).get(name, name)

    def axis(self, name: str) -> str:
        """`name` is the dotted key of an axis of the reference set, or the name of one of its factors."""
        return self.settings.report.labels.axes.get(name) or readable(name.replace(".", " "))

    def level(self, axis: str, level: str) -> str:
        """`level` is one of `Axis.labels`, or a level of a factor."""
        given = self.settings.report.labels.levels.get(axis)
        if given:
            return given[self.settings.reference_set[axis].labels.index(level)]
        return localised(level) if level.removeprefix("-").replace(".", "", 1).isdecimal() else level

    def cell(self, name: str) -> str:
        """`name` is as in results, such as `recruitment.steepness=0.7, natural_mortality=0.2`."""
        return self._cells.get(name, name)

    @cached_property
    def _cells(self) -> dict[str, str]:
        axes = self.settings.reference_set
        levels_of = {key: axis.labels for key, axis in axes.items()}
        labels: dict[str, str] = {ONLY_CELL: _("The only model")}
        for combination in cross(axes) if axes else []:
            levels = {key: levels_of[key][level] for key, level in zip(axes, combination.levels, strict=True)}
            name = ", ".join(f"{key}={level}" for key, level in levels.items())
            labels[name] = joined((f"{self.axis(key)} {self.level(key, level)}" for key, level in levels.items()), "; ")
        return labels
