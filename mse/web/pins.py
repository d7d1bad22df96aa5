"""Keeps the pinned questions on disk. Their answers are worked out again when the server starts."""

import hashlib
import json
import uuid
from collections.abc import Mapping
from pathlib import Path

from pydantic import TypeAdapter

from mse.errors import InputError
from mse.language import _
from mse.study.study import Study
from mse.web.questions import Question, entries_of, read_question

PINS = TypeAdapter(dict[int, Question])  # by the number of the pin
HASH_DIGITS = 16


def fingerprint(study: Study) -> str:
    """A hash of the study's settings, data and code. Its language and labels change no number, and are left out."""
    values = {key: value for key, value in study.document.values.items() if key != "report"}
    text = json.dumps([values, study.data.hashes])
    return hashlib.sha256(text.encode()).hexdigest()[:HASH_DIGITS]


class PinFile:
    """Each version of a study has a file of its own, so pins are never applied to another version, and never lost."""

    def __init__(self, study: Study, study_path: Path) -> None:
        self.study = study
        self.path = study_path.with_name(f"{study_path.stem}-pins") / f"{fingerprint(study)}.json"

    @property
    def has_only_other_versions(self) -> bool:
        return not self.path.exists() and any(self.path.parent.glob("*.json"))

    def read(self) -> dict[int, Question]:
        """The file may have been edited, so each question is checked as if it had been typed."""
        if not self.path.exists():
            return {}
        try:
            stored = PINS.validate_json(self.path.read_bytes())
            return {
                number: read_question(self.study, question.candidate, entries_of(self.study, question))
                for number, question in stored.items()
            }
        except (OSError, ValueError, KeyError, InputError):
            raise InputError(f"{self.path}: these pins cannot be read. Move or delete the file.") from None

    def write(self, questions: Mapping[int, Question]) -> None:
        temporary = self.path.with_name(f"{uuid.uuid4().hex}.part")
        try:
            self.path.parent.mkdir(exist_ok=True)
            temporary.write_bytes(PINS.dump_json(dict(questions), indent=2))
            temporary.replace(self.path)
        except OSError as error:
            raise not_written(self.path, error) from None


def not_written(path: Path, error: OSError) -> InputError:
    return InputError(_("{path} cannot be written: {reason}", path=str(path), reason=error.strerror))
