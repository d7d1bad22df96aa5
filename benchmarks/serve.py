"""The live page: the time from a change to its provisional and its full answer, and memory over many questions.

Run it as `python benchmarks/serve.py STUDY [QUESTIONS]`. Its first procedure must have a probability in one year as
its target. The stage "done" includes the robustness scenarios.
"""

import sys
import time
from pathlib import Path

import numpy as np
from timing import peak_gigabytes

sys.path.append(str(Path(__file__).parents[1] / "tests/support"))

from live_page import Tab, served

TIMED_OF_EACH_KIND = 3
MEMORY_STEP = 25  # questions
FULL_EVERY = 4  # in the test of memory, the other questions are cancelled after their provisional answer


def changes(fields: dict[str, str], number: int) -> dict[str, dict[str, str]]:
    """One change of each kind. No two numbers below 1,000 give the same limit or level."""
    return {
        "probability": {"target.percent": f"{60 + number % 1000 * 0.37 % 15:.2f}"},
        "level": {"target.level": f"{float(fields['target.level']) * (0.9 + number / 5000):.6f}"},
        "year": {"target.year": str(int(fields["target.year"]) + 1 + number % 5)},
        "limit": {"limits.max_change.up": f"{30 + number / 50:g}%"},
        "interval": {
            "management.interval": str([1, 2, 4][number % 3]),
            "limits.max_change.up": f"{30 + number / 50:g}%",
        },
    }


def seconds_to_stages(tab: Tab, candidate: str, entries: dict[str, str], last_stage: str) -> dict[str, float]:
    """The seconds until the page has each stage. The time that the browser takes to draw is not included."""
    start = time.perf_counter()
    tab.ask(candidate, entries)
    seconds: dict[str, float] = {}
    for view in tab.views():
        seconds.setdefault(view["stage"], time.perf_counter() - start)
        if view["stage"] in (last_stage, "problem"):
            break
    return seconds


def main(path: Path, questions: int) -> None:
    start = time.perf_counter()
    with served(path) as address:
        tab = Tab(address)
        procedure = tab.post("page")["procedures"][0]
        fields = {field["key"]: field["text"] for group in procedure["groups"] for field in group["fields"]}
        tab.answer(procedure["name"])
        print(f"Starting, and the first answer: {time.perf_counter() - start:.1f} s", flush=True)

        kinds = list(changes(fields, 0))
        for number in range(1, questions + 1):
            entries = changes(fields, 10 + number)[kinds[number % len(kinds)]]
            seconds_to_stages(tab, procedure["name"], entries, "provisional" if number % FULL_EVERY else "full")
            if number % MEMORY_STEP == 0:
                print(f"Peak memory after {number} questions: {peak_gigabytes():.2f} GB", flush=True)

        for kind in kinds:
            times = [
                seconds_to_stages(tab, procedure["name"], changes(fields, number)[kind], "done")
                for number in range(TIMED_OF_EACH_KIND)
            ]
            stages = dict.fromkeys(stage for each in times for stage in each)
            by_stage = {stage: [each[stage] for each in times if stage in each] for stage in stages}
            medians = [f"{stage} {np.median(each):.2f} s (at most {max(each):.2f})" for stage, each in by_stage.items()]
            print(f"A new {kind}: {', '.join(medians)}", flush=True)


main(Path(sys.argv[1]), int(sys.argv[2]) if sys.argv[2:] else 200)
