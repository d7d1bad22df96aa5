"""The replicates that the server keeps in memory, and the means to simulate on them."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial

from mse.analysis.history_cautions import history_warnings
from mse.analysis.trials import MAX_HELD, Block, Trials
from mse.cache import Record, Store
from mse.conditioning.histories import Histories
from mse.conditioning.notices import conditioning_notices
from mse.core.cells import REFERENCE
from mse.loop.calibration import calibrated
from mse.loop.conditioned import build_conditioned_model
from mse.loop.procedure import Procedure
from mse.study.built_priors import with_built_priors
from mse.study.conditioning import condition
from mse.study.study import Study
from mse.workers import Item, Result, Workers, blocks

MAX_RECORDS = 200  # of steps of tuning
MAX_MODEL_SETS = 6  # the provisional, the nearby and the full replicates, for each of two intervals


class Cancelled(Exception):
    """Nobody wants the answer any more."""


@dataclass(frozen=True)
class CancellableWorkers(Workers):
    """Workers that raise `Cancelled` at the next block, once `cancelled` is set."""

    cancelled: threading.Event = field(default_factory=threading.Event)

    def map(self, function: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
        def unless_cancelled(item: Item) -> Result:
            if self.cancelled.is_set():
                raise Cancelled
            return function(item)

        return super().map(unless_cancelled, items)


@dataclass(frozen=True)
class RecentRecords(Store):
    """Keeps the latest records in memory, so that questions do not fill the disk."""

    records: OrderedDict[str, Record] = field(default_factory=OrderedDict)
    lock: threading.Lock = field(default_factory=threading.Lock)

    def load(self, key: str) -> Record | None:
        with self.lock:
            if key in self.records:
                self.records.move_to_end(key)
            return self.records.get(key)

    def save(self, key: str, record: Record) -> None:
        with self.lock:
            self.records[key] = record
            if len(self.records) > MAX_RECORDS:
                self.records.popitem(last=False)


class HeldTrials(Trials):
    """Trials on blocks that outlive them."""

    def __init__(self, study: Study, histories: Histories, workers: Workers, held: list[Block], store: Store) -> None:
        super().__init__(study, histories, workers)
        self._blocks = held
        self._recent = store

    def _store(self, procedure: Procedure) -> Store:
        return Store() if procedure.calls_user_code else self._recent


class Replicates:
    """The histories of every scenario, conditioned once. No setting that the page can change has a part in them."""

    def __init__(self, study: Study, workers: Workers) -> None:
        study = with_built_priors(study, workers.progress)
        count = study.settings.replicates
        self.histories = {
            name: condition(study, name, range(count), workers, f"Conditioning {name}") for name in study.scenarios
        }
        self.fresh: Histories | None = None  # only conditions and objectives are confirmed on these
        if any(target.aim is None for target in study.settings.targets.values()):
            self.fresh = condition(study, REFERENCE, range(count, 2 * count), workers, "Conditioning fresh replicates")
        notices = history_warnings(study, self.histories[REFERENCE])
        notices += conditioning_notices(study.conditioning_inputs, self.histories)
        self.study = calibrated(study.with_notices(map(workers.progress.tell, notices)), workers)
        self.workers = Workers(count=workers.count)
        self._recent = RecentRecords()
        self._held: OrderedDict[tuple[int, int], list[Block]] = OrderedDict()
        self._building = threading.Lock()

    def trials(self, study: Study, workers: Workers) -> Trials:
        """The first replicates of the reference set, as many as this study has."""
        count = study.settings.replicates
        histories = self.histories[REFERENCE].block(range(count))
        return HeldTrials(study, histories, workers, self._held_blocks(study, count), self._recent)

    def fresh_trials(self, study: Study, workers: Workers) -> Trials:
        assert self.fresh
        return HeldTrials(study, self.fresh, workers, [], self._recent)

    def blocks(self, study: Study, scenario: str, count: int) -> Sequence[Block]:
        """The first `count` replicates of a scenario. Conditioned models are kept only for the reference set."""
        return self._held_blocks(study, count) if scenario == REFERENCE else self._split(study, scenario, count)

    def _split(self, study: Study, scenario: str, count: int) -> list[Histories]:
        size = self.workers.even_size(count, study.settings.block_size)
        return [self.histories[scenario].block(block) for block in blocks(range(count), size)]

    def _held_blocks(self, study: Study, count: int) -> list[Block]:
        """A conditioned model has the calendar of decisions in it, so each interval needs its own."""
        key = (study.calendar.management.interval, count)
        with self._building:
            if key not in self._held:
                histories = self._split(study, REFERENCE, count)
                held_count = MAX_HELD // len(histories[0].replicates)
                models = self.workers.map(partial(build_conditioned_model, study), histories[:held_count])
                self._held[key] = [*models, *histories[held_count:]]
            self._held.move_to_end(key)
            if len(self._held) > MAX_MODEL_SETS:
                self._held.popitem(last=False)
            return self._held[key]
