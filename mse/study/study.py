"""A study that has been read and checked."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

from mse.conditioning.base import ConditioningInputs
from mse.core.calendar import Calendar
from mse.core.cells import Cell
from mse.core.data import Data
from mse.errors import InputError
from mse.estimators.base import EstimatorSettings
from mse.inputs.document import Document
from mse.inputs.functions import UserFunction
from mse.inputs.problems import Keys
from mse.notices import Notice
from mse.priors.base import PriorInput
from mse.study.recorded import Recorded
from mse.study.study_file import StudyFile


@dataclass(frozen=True)
class Study:
    """A study that has passed every check, with its data. Its attributes are not public."""

    document: Document
    settings: StudyFile
    data: Data
    prior_inputs: dict[str, PriorInput]
    scenarios: dict[str, list[Cell]]  # the reference set first; empty if there is no operating model
    notices: list[Notice]
    functions: dict[str, UserFunction]
    recorded: Recorded
    _calendar: Calendar | None

    def __repr__(self) -> str:
        return f"<Study '{self.settings.name}' from {self.document.name}>"

    @property
    def calendar(self) -> Calendar:
        self.require("operating_model")
        if self._calendar is None:
            message = "the catch covers this year, so only advice can be given."
            raise self.error(("management", "first_tac_year"), message)
        return self._calendar

    @property
    def conditioning_inputs(self) -> ConditioningInputs:
        return ConditioningInputs(self.data, self.calendar, self.settings.seed, self.settings.estimators)

    @property
    def portable(self) -> "Study":
        """The study without its scenarios, which are large, for a task that is sent its own cells.

        Functions from Python travel only in `functions`, which pickles them with their code.
        """
        data = replace(self.data, runs={})
        return replace(self, scenarios={}, data=data, document=replace(self.document, functions={}))

    @property
    def record_catch(self) -> float:
        """The largest yearly catch of the history, or zero if the study has no catch table."""
        return float(max(self.data.catch.sum(axis=1), default=0))

    def with_notices(self, notices: Iterable[Notice]) -> "Study":
        return replace(self, notices=[*self.notices, *notices])

    def with_estimators(self, estimators: Mapping[str, EstimatorSettings]) -> "Study":
        return replace(self, settings=self.settings.model_copy(update={"estimators": dict(estimators)}))

    def error(self, keys: Keys, message: str) -> InputError:
        return InputError(f"{self.document.describe(keys)}: {message}")

    def require(self, *sections: str) -> None:
        """Raises `InputError` unless the study has the sections that a job needs."""
        missing = [f"'{section}'" for section in sections if not getattr(self.settings, section)]
        if missing:
            raise self.error(
                (), f"this job needs {' and '.join(missing)}. Add what is missing; `mse init` has examples."
            )
