"""Questions, pins and saved studies, through the requests that the page makes."""

import threading

import pytest
from live_page import Tab, served

import mse
from mse.analysis.catches import stored_outlooks
from mse.analysis.findings import build_findings
from mse.web import meeting
from mse.web.replicates import CancellableWorkers, Cancelled

pytestmark = pytest.mark.xdist_group("live page")

RATE = {"type": "index_rate", "index": "Survey", "reference_years": "2020-2024", "rate": 1, "window": 2}
TUNED = {"rule": RATE, "tune": {"parameter": "rate", "targets": ["likely"]}}
RULES = """
import numpy as np

def follow(observations, estimates, share, window):
    index = observations.latest("Survey", window).mean(axis=1)
    start = observations.latest("Survey", 8)[:, 0]
    return share * 50000 * (index / start) ** 0.2

def fragile(observations, estimates, stop):
    if stop and observations.year > 2030:
        raise ValueError("too late")
    return np.where(observations.seeds % 4 == 0, np.nan, 40000.0)
"""
FACTOR = {"index": "Survey", "reference_years": "2020-2024", "line": {0: 0.5, 1: 1, 2: 1.2}}
CHANGES = {
    "replicates": 60,
    "block_size": 25,
    "last_year": 2038,
    "statistic_sets": None,
    "statistics": {
        "large": {"of": "ssb_over_ssb0", "at_least": 0.12, "years": "2034-2038"},
        "catch": {"of": "catch", "years": "2026-2038"},
    },
    "targets": {
        "likely": {"statistic": "large", "value": 0.6},
        "safe": {"conditions": {"large": {"at_least": 0.7}}},
        "best": {"maximise": "catch", "conditions": {"large": {"at_least": 0.5}}},
    },
    "management.previous_f": 0.3,
    "procedures": {
        "Rate": {"rule": RATE, "tune": {"parameter": "rate", "range": [0.3, 2], "evaluations": 20}},
        "Slow": TUNED | {"rule": RATE | {"window": 4}},
        "1e6": {"rule": {"type": "constant_catch", "tac": 40000}},
        "Own": {
            "rule": {"type": "python", "function": "rules.py:follow", "parameters": {"share": 1, "window": 2}},
            "tune": {"parameter": "share", "targets": ["likely"]},
        },
        "Fragile": {"rule": {"type": "python", "function": "rules.py:fragile", "parameters": {"stop": 0}}},
        "F": {"rule": {"type": "product", "sets": "f", "base": 0.2, "factors": {"trend": FACTOR}}, "limits": {}},
        "Blend": {
            "rule": {"type": "average", "of": {"Rate@likely": 1, "Slow@likely": 1}},
            "tune": {"parameter": "multiplier", "targets": ["likely"]},
        },
    },
}
KEY_STATISTICS = ["large", "catch", "below_half_ssbmsy", "tac_change"]


def new_study(folder):
    path = mse.init_study("assessment", folder)
    path.with_name("rules.py").write_text(RULES)
    return path


@pytest.fixture
def path(tmp_path):
    return new_study(tmp_path)


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    """A server for the tests that pin nothing."""
    with served(new_study(tmp_path_factory.mktemp("study")), CHANGES) as address:
        yield address


def cells(row, kind):
    return [cell["numbers"].get(kind) for cell in row["cells"]]


@pytest.mark.slow
def test_every_kind_of_procedure_is_saved_with_its_interval_and_runs_as_it_was_shown(path, no_report):
    questions = [
        ("Rate@safe", {"rule.window": "3"}),
        ("Rate@best", {"limits.max_change.up": "", "limits.min_change.down": "500"}),
        ("Rate@likely", {"rule.rate": "0.8"}),
        ("1e6", {"rule.tac": "45000", "management.interval": "3"}),
        ("Own@likely", {"rule.window": "3", "target.first_year": "2036", "management.interval": "3"}),
        ("F", {"rule.factors.trend.line.2.level": "1.2"}),
        ("Blend@likely", {"target.percent": "50"}),
        ("Blend@likely", {"target.percent": "70"}),
    ]
    with served(path, CHANGES) as address:
        tab = Tab(address)
        for question in questions:
            view = tab.pin(*question)
        differences = tab.settled(table="differences")["table"]["rows"]
        saved = tab.post("save")
    assert "separate study file" in view["note"]
    assert saved == [str(path.with_name(f"study-pinned-1-interval-{interval}.yaml")) for interval in (1, 3)]
    rows = {row["name"]: row for row in view["table"]["rows"]}
    assert rows["6"]["cells"][1]["text"].startswith("catch ")

    compared = []
    for number, file in enumerate(saved):
        with mse.run_study(file, path.with_name(f"out {number}")) as results:
            findings = build_findings(results)
            outlooks = stored_outlooks(results)
        tuned = {tuning.procedure: tuning.values for tuning in findings.tunings}
        pins = {name.partition("#")[2][0]: name for name in findings.procedures if "#" in name}
        for pin, name in pins.items():
            value, first_tac, *shown = cells(rows[pin], "value")
            expected = findings.table.query("procedure == @name and scenario == 'reference'").set_index("statistic")
            assert value is None or [value] == list(tuned[name].values())
            assert first_tac == outlooks[name].first_tac
            assert shown == expected.value[KEY_STATISTICS].tolist()
            assert cells(rows[pin], "se")[2:] == expected.se[KEY_STATISTICS].tolist()
            compared.append(pin)
        for row in differences:
            if {"8", row["name"]} <= pins.keys():
                pairs = findings.pairs([pins["8"], pins[row["name"]]]).set_index("statistic")
                expected = pairs[pairs.procedure == pins["8"]].loc[KEY_STATISTICS]
                assert cells(row, "value") == expected.difference.tolist()
                assert cells(row, "lower") == expected.lower.tolist()
    assert sorted(compared) == list("12345678")


def test_an_answer_does_not_depend_on_the_questions_before_it(address, path):
    question = ("Rate@likely", {"target.percent": "55", "management.interval": "2"})
    with served(path, CHANGES) as new_address:
        at_once = Tab(new_address).answer(*question)
    tab = Tab(address)
    tab.answer("Rate@likely", {"target.percent": "55"})
    tab.answer("Rate@likely", {"target.percent": "65", "management.interval": "2"})
    assert tab.answer(*question)["table"] == at_once["table"]


@pytest.fixture
def held_back(monkeypatch):
    """Each question stops after its provisional answer, until the event is set. The list has the workers of each."""
    go_on = threading.Event()
    workers_by_question = []
    answers = meeting.answers

    def one_at_a_time(study, replicates, workers):
        workers_by_question.append(workers)
        for answer in answers(study, replicates, workers):
            yield answer
            go_on.wait()

    monkeypatch.setattr(meeting, "answers", one_at_a_time)
    yield go_on, workers_by_question
    go_on.set()


def test_a_provisional_answer_comes_first_and_a_new_question_cancels_only_that_of_its_own_tab(address, held_back):
    go_on, workers_by_question = held_back
    first = Tab(address)
    second = Tab(address)
    for tab, percent in (first, "51"), (second, "52"), (first, "53"):
        tab.ask("Rate@likely", {"target.percent": percent})
        view = next(view for view in tab.views() if view["stage"] != "working")
        assert view["status"] == "Provisional: only 30 replicates"
        assert all("≈" in cell["text"] for cell in view["table"]["rows"][0]["cells"])
    assert first.post("pin", asked=first.asked) == {"error": "Only a full answer can be pinned."}
    first.post("ask", asked=1, candidate="1e6", entries={})  # it was sent earlier, and has arrived late
    assert [workers.cancelled.is_set() for workers in workers_by_question] == [True, False, False]
    go_on.set()
    assert first.settled()["headline"]["target"].endswith(": 53%")
    assert second.settled()["headline"]["target"].endswith(": 52%")


def test_cancelled_workers_start_no_more_blocks():
    workers = CancellableWorkers(count=1)
    started = []
    with pytest.raises(Cancelled):
        list(workers.map(lambda block: (started.append(block), workers.cancelled.set()), range(5)))
    assert started == [0]


def test_a_target_that_is_out_of_reach_gives_the_range(address):
    view = Tab(address).answer("Rate@likely", {"target.level": "5"})
    assert "The target of 60% cannot be reached" in view["problem"] and "from 0.0% to 0.0%" in view["problem"]
    assert view["headline"] is None and not view["can_pin"]


def test_failures_are_shown(address):
    tab = Tab(address)
    view = tab.answer("Fragile")
    assert view["table"]["header"][-1] == "Failed decisions (%)"
    assert cells(view["table"]["rows"][0], "value")[-1] == pytest.approx(0.25, abs=0.05)
    assert "The fallback made those" in view["warnings"][0]
    assert "too late" in tab.answer("Fragile", {"rule.stop": "1"})["problem"]
    assert "could not be reached" in " ".join(tab.answer("F", {"rule.multiplier": "1000"})["warnings"])


def test_the_page_says_what_cannot_be_changed(address):
    procedures = Tab(address).post("page")["procedures"]
    notes = {each["name"]: " ".join(note for group in each["groups"] for note in group["notes"]) for each in procedures}
    assert "is not tuned" in notes["1e6"]
    assert "conditions or an objective" in notes["Rate@safe"] and "conditions or an objective" in notes["Rate@best"]
    assert "sets F or effort" in notes["F"]
    assert "Only the numeric parameters" in notes["Own@likely"]
    assert "keep their own parameters" in notes["Blend@likely"]


@pytest.mark.parametrize(
    ("candidate", "entries", "message"),
    [
        ("Rate@likely", {"target.percent": "101"}, "give 100 or less"),
        ("Rate@likely", {"target.percent": "nan"}, "give a number"),
        ("Rate@likely", {"target.percent": ""}, "give a number"),
        ("Rate@likely", {"target.level": "1e999"}, "give a number"),
        ("Rate@likely", {"target.last_year": "2039"}, "give 2038 or less"),
        ("Rate@likely", {"target.last_year": "2030"}, "must not be after"),
        ("Rate@likely", {"target.first_year": "2015", "target.last_year": "2020"}, "ends before the first TAC"),
        ("Rate@likely", {"target.percent": "50", "rule.rate": "1"}, "leave rate empty"),
        ("Rate@likely", {"rule.window": "2.5"}, "whole number"),
        ("Rate@likely", {"limits.max_change.up": "3,000"}, "written like 1234.5"),
        ("Rate@likely", {"limits.min_change.up": "50%"}, "min_change is above max_change"),
        ("Rate@likely", {"management.interval": "0"}, "give 1 or more"),
        ("Rate@likely", {"data.indices": "other.csv"}, "cannot change data.indices"),
        ("Own@likely", {"rule.function": "rules.py:fragile"}, "cannot change rule.function"),
        ("Rate@safe", {"target.percent": "50"}, "cannot change target.percent"),
        ("F", {"rule.factors.trend.line.2.level": "1.5", "rule.factors.trend.line.3.level": "1.5"}, "cannot have"),
        ("Nothing", {}, "no procedure called Nothing"),
    ],
)
def test_a_bad_value_gets_a_message_and_no_answer(address, candidate, entries, message):
    tab = Tab(address)
    tab.answer("1e6")
    view = tab.answer(candidate, entries)
    assert message in view["problem"] and view["headline"] is None


def test_pins_survive_a_restart_but_not_a_change_of_the_data(path):
    with served(path, CHANGES) as address:
        tab = Tab(address)
        assert tab.post("save") == {"error": "Pin a candidate first."}
        before = tab.pin("Rate@likely", {"target.level": "0.11", "limits.max_change.up": "12.5%"})
    with served(path, CHANGES | {"report.language": "es"}) as address:
        tab = Tab(address)
        assert list(tab.settled()["candidates"]) == ["1"]
        [row] = tab.answer("Rate@likely", {"target.level": "0,11", "limits.max_change.up": "12,5%"})["table"]["rows"]
        assert row["name"] == "1"
        assert cells(row, "value") == cells(before["table"]["rows"][0], "value")
        assert "0,11" in tab.settled()["candidates"]["1"]["detail"]
        assert tab.post("page")["separators"] == ",." and tab.post("page")["texts"]["translation"]
        assert tab.answer("1e6", {"rule.tac": "45.000"})["stage"] == "problem"
        assert tab.answer("1e6", {"rule.tac": "45000,4"})["headline"]["tac"] == "45.000"

    with served(path, CHANGES) as address:
        survey = path.with_name("survey.csv")
        survey.write_text(survey.read_text().rstrip() + "1\n")
        assert "have changed" in Tab(address).post("save")["error"]
        assert not list(path.parent.glob("*pinned*"))
    with served(path, CHANGES) as address:
        view = Tab(address).settled()
        assert not view["candidates"] and "earlier pins are not shown" in view["saved"]


def test_damaged_pins_are_reported(path):
    with served(path, CHANGES) as address:
        Tab(address).pin("1e6")
    [file] = path.with_name("study-pins").iterdir()
    file.write_text('{"1": {"candidate": "1e6", "changes": {"data.indices": "other.csv"}}}')
    with pytest.raises(mse.InputError, match="these pins cannot be read"), served(path, CHANGES):
        pass
