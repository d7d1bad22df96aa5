"""The settings of the report: its language, and the names that it gives things."""

from mse.inputs.fields import Name, Settings
from mse.language import Language


class LabelSettings(Settings):
    """Readable names, by the names that the study uses. By default, a name is shown with spaces for its underscores.
    CSV files and `results.nc` keep the study's own names."""

    procedures: dict[Name, Name] = {}
    """The label of each procedure. A tuned procedure also shows its target, if there are several. To label one tuned
    procedure in full, name it as NAME@TARGET."""
    targets: dict[Name, Name] = {}
    """The label of each tuning target."""
    scenarios: dict[Name, Name] = {}
    """The label of each robustness scenario, or of `reference`."""
    axes: dict[Name, Name] = {}
    """The label of each axis of the reference set, or of a factor of an axis."""
    levels: dict[Name, list[Name]] = {}
    """For an axis of the reference set, one label for each of its values. The label of a cell is made of these."""


class Report(Settings):
    """How the report, the advice sheet and the live page speak to their readers. `mse report --set` can change all of
    it without a new run."""

    language: Language = "en"
    """English, French, Spanish or Japanese. The translations are made by machine, and nobody has reviewed them."""
    labels: LabelSettings = LabelSettings()
    """Readable names for procedures, targets, scenarios and cells."""
    descriptions: dict[Name, Name] = {}
    """A sentence that describes each procedure. By default, one is made from its settings."""
