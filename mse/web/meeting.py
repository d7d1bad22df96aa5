"""What the server remembers: the question of each tab, and the pins that all tabs share."""

import logging
import threading
from collections import OrderedDict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from mse.analysis.groupings import find_groupings
from mse.core.cells import REFERENCE
from mse.errors import InputError, RunError
from mse.language import _, joined, speaking, translated
from mse.notices import as_cautions
from mse.study.study import Study
from mse.web.answers import Answer, answers
from mse.web.comparison import Level
from mse.web.pins import PinFile
from mse.web.questions import Question, read_question
from mse.web.replicates import CancellableWorkers, Cancelled, Replicates
from mse.web.saving import ReportRun, save_studies
from mse.web.variants import study_for
from mse.workers import Workers

log = logging.getLogger("mse")

MAX_TABS = 8  # beyond this, the tab that has been silent for longest is forgotten
MAX_PINS = 12
SECONDS_TO_WAIT = 1  # for news, before a tab is told that there is none


@dataclass(eq=False)
class Work:
    """The answering of one question."""

    question: Question
    answer: Answer | None = None
    problem: str = ""
    is_done: bool = False
    steps: int = 0  # how often any of those three has changed
    cancelled: threading.Event = field(default_factory=threading.Event)


class Tab(NamedTuple):
    asked: int  # the tab counts its questions, because they may arrive out of order
    work: Work | None
    refusal: str = ""  # why it has no work


class Standing(NamedTuple):
    """A question as it stood at one moment."""

    question: Question
    answer: Answer | None
    problem: str
    is_done: bool
    pin: int | None  # its number, if it is pinned
    is_current: bool  # whether it is the question of the tab


class Snapshot(NamedTuple):
    """All that one tab shows."""

    version: str
    asked: int
    refusal: str
    standings: list[Standing]  # the pins, and then the tab's question unless it is one of them
    saved: str  # what became of the last request to save, or to write the report
    is_reporting: bool


class Meeting:
    """Its methods may be called from any thread, inside `speaking`."""

    def __init__(self, study: Study, path: Path, workers: Workers) -> None:
        study.require("operating_model", "procedures")
        self.path = path.absolute()
        self.language = study.settings.report.language
        self._pin_file = PinFile(study, self.path)
        self._pins = {number: Work(question) for number, question in self._pin_file.read().items()}
        self._last_pin = max(self._pins, default=0)  # a number is not used again while the server runs
        self.replicates = Replicates(study, workers)
        self.study = self.replicates.study
        self.cautions = as_cautions(self.study.notices)
        cell_index = self.replicates.histories[REFERENCE].cells.cell_index
        groupings = find_groupings(study.settings.reference_set, cell_index)
        self.levels = [Level(grouping, i) for grouping in groupings for i in range(len(grouping.levels))]

        self._news = threading.Condition()
        self._tabs: OrderedDict[str, Tab] = OrderedDict()
        self._shared_changes = 0
        self._saved = ""
        self._is_reporting = False
        self._report_run: ReportRun | None = None
        self._is_closed = False
        if self._pin_file.has_only_other_versions:
            self._saved = _("The study or its data have changed, so the earlier pins are not shown.")
        restored = list(self._pins.values())
        self._in_background(lambda: self._answer_each(restored))

    def _in_background(self, task: Callable[[], None]) -> None:
        def in_language() -> None:
            with speaking(self.language):
                task()

        threading.Thread(target=in_language, daemon=True).start()

    # Questions

    def ask(self, tab: str, asked: int, candidate: str, entries: Mapping[str, str]) -> None:
        """A question that is refused also ends the last, whose answer would no longer match what the user sees."""
        try:
            question = read_question(self.study, candidate, entries)
        except InputError as error:
            self._replace(tab, Tab(asked, None, refusal=str(error)))
            raise
        with self._news:
            pinned = next((work for work in self._pins.values() if work.question == question), None)
            work = pinned or Work(question)
            if self._replace(tab, Tab(asked, work)) and not pinned:
                self._in_background(lambda: self._answer_each([work]))

    def _replace(self, name: str, tab: Tab) -> bool:
        """Returns whether this is the tab's latest question."""
        with self._news:
            earlier = self._tabs.get(name)
            if earlier and earlier.asked >= tab.asked:
                return False
            self._tabs[name] = tab
            self._tabs.move_to_end(name)
            if earlier:
                self._cancel_if_unwanted(earlier.work)
            if len(self._tabs) > MAX_TABS:
                self.leave(next(iter(self._tabs)))
            self._news.notify_all()
            return True

    def leave(self, tab: str) -> None:
        with self._news:
            if tab in self._tabs:
                self._cancel_if_unwanted(self._tabs.pop(tab).work)

    def _cancel_if_unwanted(self, work: Work | None) -> None:
        if work and work not in [*self._pins.values(), *(tab.work for tab in self._tabs.values())]:
            work.cancelled.set()

    def _answer_each(self, works: list[Work]) -> None:
        for work in works:
            workers = CancellableWorkers(count=self.replicates.workers.count, cancelled=work.cancelled)
            doubts: list[str] = []  # about the question itself, which may be why it has no answer
            try:
                study = study_for(self.study, work.question)
                doubts = [translated(text) for text in as_cautions(study.notices) if text not in self.cautions]
                for answer in answers(study, self.replicates, workers):
                    self._publish(work, answer)
                self._publish(work, work.answer, is_done=True)
            except Cancelled:
                pass
            except (InputError, RunError) as error:
                self._publish(work, None, "\n".join([*doubts, str(error)]), is_done=True)
            except Exception as error:
                log.exception("A question could not be answered.")
                problem = _("The run ended with an error: {reason}", reason=repr(error))
                self._publish(work, None, problem, is_done=True)

    def _publish(self, work: Work, answer: Answer | None, problem: str = "", is_done: bool = False) -> None:
        with self._news:
            work.answer = answer
            work.problem = problem
            work.is_done = is_done
            work.steps += 1
            self._news.notify_all()

    # Pins

    def pin(self, tab: str, asked: int) -> None:
        with self._news:
            current = self._tabs.get(tab)
            work = current.work if current and current.asked == asked else None
            if not (work and work.answer) or work.answer.is_provisional:
                raise InputError(_("Only a full answer can be pinned."))
            for pinned in self._pins.values():
                if pinned.question == work.question:  # another tab has pinned it
                    self._tabs[tab] = Tab(asked, pinned)
                    self._cancel_if_unwanted(work)
                    self._tell_all(self._saved)
                    return
            if len(self._pins) >= MAX_PINS:
                raise InputError(_("At most {count} candidates can be pinned. Remove one first.", count=MAX_PINS))
            self._set_pins(self._pins | {self._last_pin + 1: work})
            self._last_pin += 1

    def unpin(self, number: int) -> None:
        with self._news:
            removed = self._pins.get(number)
            self._set_pins({other: work for other, work in self._pins.items() if other != number})
            self._cancel_if_unwanted(removed)

    def _set_pins(self, pins: dict[int, Work]) -> None:
        self._pin_file.write({number: work.question for number, work in pins.items()})
        self._pins = pins
        self._tell_all("")

    def _tell_all(self, saved: str) -> None:
        with self._news:
            self._saved = saved
            self._shared_changes += 1
            self._news.notify_all()

    # Files

    def save(self) -> list[Path]:
        with self._news:
            questions = {number: work.question for number, work in self._pins.items()}
        paths = save_studies(self.study, self.path, questions)
        self._tell_all(joined(_("Saved {path}.", path=str(path)) for path in paths))
        return paths

    def write_reports(self) -> None:
        with self._news:
            if self._is_reporting:
                raise InputError(_("The report is being written."))
            self._is_reporting = True
        try:
            paths = self.save()
        except BaseException:
            self._is_reporting = False
            raise
        self._in_background(lambda: self._run_each(paths))

    def _run_each(self, paths: list[Path]) -> None:
        outcomes = []
        try:
            for path in paths:
                with self._news:
                    if self._is_closed:
                        return
                    self._report_run = ReportRun(path)
                outcomes.append(self._report_run.outcome())
        finally:
            self._is_reporting = False
            self._tell_all(joined(outcomes))

    # What a tab shows

    def snapshot(self, tab: str, seen: str) -> Snapshot | None:
        """Waits briefly for anything newer than the version that the tab has seen. It is None if there is nothing."""
        with self._news:
            if tab in self._tabs:
                self._tabs.move_to_end(tab)
            self._news.wait_for(lambda: self._version(tab) != seen and not self._has_just_asked(tab), SECONDS_TO_WAIT)
            if self._version(tab) == seen:
                return None
            current = self._tabs.get(tab, Tab(asked=0, work=None))
            works: list[tuple[int | None, Work]] = list(self._pins.items())
            if current.work and current.work not in self._pins.values():
                works.append((None, current.work))
            standings = [
                Standing(work.question, work.answer, work.problem, work.is_done, number, work is current.work)
                for number, work in works
            ]
            return Snapshot(
                version=self._version(tab),
                asked=current.asked,
                refusal=current.refusal,
                standings=standings,
                saved=translated(self._saved),
                is_reporting=self._is_reporting,
            )

    def _has_just_asked(self, name: str) -> bool:
        """A view with no answer in it would only take time from the provisional answer."""
        tab = self._tabs.get(name)
        return tab is not None and tab.work is not None and tab.work.steps == 0

    def _version(self, name: str) -> str:
        tab = self._tabs.get(name, Tab(asked=0, work=None))
        steps = [work.steps for work in [tab.work, *self._pins.values()] if work]
        return f"{tab.asked} {self._shared_changes} {sum(steps)}"

    def close(self) -> None:
        """Ends all the work that is under way."""
        with self._news:
            self._is_closed = True
            for work in [*self._pins.values(), *(tab.work for tab in self._tabs.values())]:
                if work:
                    work.cancelled.set()
            if self._report_run:
                self._report_run.process.terminate()
