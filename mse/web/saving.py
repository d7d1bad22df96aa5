"""Saves the pinned questions as study files, and runs those for a report."""

import glob
import itertools
import os
import re
import subprocess
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from mse.cache import content_hash
from mse.errors import InputError
from mse.inputs.document import WORDS
from mse.language import _
from mse.notices import as_cautions
from mse.study.guesses import unchanged_guesses
from mse.study.load import load_study
from mse.study.study import Study
from mse.web.pins import not_written
from mse.web.questions import Question
from mse.web.variants import study_values, unused_name

PLAIN_TEXT = re.compile(r"[A-Za-z][\w./]*")
HEADING = "The candidates that were pinned on the live page. Paths are relative to the folder of this file."


class _Dumper(yaml.SafeDumper):
    """Quotes any text that the reader of studies might take for something else, such as 1e6."""

    def ignore_aliases(self, data: Any) -> bool:
        return True

    def represent_text(self, text: str) -> yaml.ScalarNode:
        is_plain = PLAIN_TEXT.fullmatch(text) and text.lower() not in WORDS
        return self.represent_scalar("tag:yaml.org,2002:str", str(text), style=None if is_plain else '"')


_Dumper.add_representer(str, _Dumper.represent_text)
_Dumper.add_multi_representer(str, _Dumper.represent_text)


def save_studies(study: Study, study_path: Path, pins: Mapping[int, Question]) -> list[Path]:
    """Writes one new study file for each interval. They go beside the study, so that its paths hold for them too."""
    if not pins:
        raise InputError(_("Pin a candidate first."))
    by_interval: dict[int, dict[str, Question]] = {}
    for number, question in pins.items():
        name = unused_name(f"{study.settings.candidates[question.candidate]} #{number}", study.settings.procedures)
        by_interval.setdefault(question.interval(study), {})[name] = question
    stem = _unused_stem(study_path)
    paths = []
    try:
        for interval, questions in sorted(by_interval.items()):
            ending = f"-interval-{interval}" if len(by_interval) > 1 else ""
            path = study_path.with_name(f"{stem}{ending}.yaml")
            text = _as_text(study, questions)
            try:
                with path.open("x", encoding="utf-8") as file:
                    paths.append(path)
                    file.write(text)
            except OSError as error:
                raise not_written(path, error) from None
            _check_files_are_unchanged(study, path)
    except BaseException:
        for path in paths:
            path.unlink()
        raise
    return paths


def _unused_stem(study_path: Path) -> str:
    """The start of a name that no file has, and no folder of results."""
    stems = (f"{study_path.stem}-pinned-{number}" for number in itertools.count(1))
    return next(stem for stem in stems if not any(study_path.parent.glob(f"{glob.escape(stem)}[.-]*")))


def _as_text(study: Study, questions: Mapping[str, Question]) -> str:
    """The study's own comments are lost, and with them any marks on guesses, so a warning of those comes first."""
    comments = [HEADING, *as_cautions(unchanged_guesses(study.document))]
    values = study_values(study, questions)
    body = yaml.dump(values, Dumper=_Dumper, sort_keys=False, allow_unicode=True, default_flow_style=None, width=120)
    return "".join(f"# {line}\n" for comment in comments for line in comment.splitlines()) + body


def _check_files_are_unchanged(study: Study, path: Path) -> None:
    """`mse run` reads the data and any Python rule from disk again, and must find what the page has used."""
    saved = load_study(path)
    in_both = saved.data.hashes.keys() & study.data.hashes.keys()
    has_same_files = all(saved.data.hashes[file] == study.data.hashes[file] for file in in_both)
    has_same_data = content_hash(saved.data.fingerprint) == content_hash(study.data.fingerprint)
    if not (has_same_files and has_same_data):
        raise InputError(_("The study's files have changed since the server started, so nothing was saved."))


class ReportRun:
    """`mse run` on a saved study. It has its own process, so the server's memory does not grow."""

    def __init__(self, path: Path) -> None:
        self.report = path.with_name(f"{path.stem}-results") / "report.html"
        self.process = subprocess.Popen(
            [sys.executable, "-m", "mse", "run", str(path), "--quiet"],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            env=os.environ | {"PYTHONIOENCODING": "utf-8"},
            encoding="utf-8",
            errors="replace",
        )

    def outcome(self) -> str:
        """Waits for the run to end, and says how it went."""
        messages = self.process.communicate()[1]
        if self.process.returncode == 0:
            return _("The report is in {path}.", path=str(self.report))
        return _("The run ended with an error: {reason}", reason=messages.rpartition("Error: ")[2].strip())
