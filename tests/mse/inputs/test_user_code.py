"""A user's function is known by all of the user's code that it loads."""

import importlib
import json
import pickle
import shutil
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import h5py
import pytest
from own_stock import OwnStock
from user_code_layouts import BASE, LAYOUTS, each_layout, edit_last, load, rule_text

import mse

pytestmark = pytest.mark.usefixtures("no_report")


def function_of(study):
    (function,) = study.functions.values()
    return function


def returned(study):
    return function_of(study)(None, None, 1)


def advice(stock, function=None):
    table = mse.advise_study(load(stock, function), results=stock.out)
    return table.tac[0], " ".join(table.attrs["cautions"])


@each_layout
@pytest.mark.slow
def test_advice_notices_an_edited_helper_but_not_another_file_or_a_move(tmp_path, files):
    stock = OwnStock(tmp_path / "first", files | {"plots.py": "x = 1\n"})
    mse.run_study(load(stock), stock.out).close()
    stock = OwnStock(shutil.move(stock.folder, tmp_path / "moved"))
    assert advice(stock) == (pytest.approx(600, rel=0.01), "")

    stock.write({"plots.py": "x = 2\n", "new.py": ""})
    cautions = advice(stock)[1]
    if files is LAYOUTS["computed name"]:
        assert "names that it computes, and plots.py changed" in cautions and "NOT AS TESTED" not in cautions
    else:
        assert cautions == ""

    edit_last(stock, files)
    tac, cautions = advice(stock)
    assert tac == pytest.approx(300, rel=0.01)
    assert "Own is NOT AS TESTED" in cautions and list(files)[-1].removeprefix("my-lib/") in cautions


@each_layout
def test_each_load_keeps_the_code_that_it_read(tmp_path, files):
    search_path = list(sys.path)
    stock = OwnStock(tmp_path / "one", files)
    other = OwnStock(tmp_path / "other", {name: text.replace("300", "700") for name, text in files.items()})
    studies = [load(stock), load(other)]
    edit_last(stock, files)
    studies.append(load(stock))
    assert [returned(study) for study in studies] == [300, 700, 150]
    assert sys.path == search_path and not {"helper", "helpers", "ours", "a"} & set(sys.modules)
    assert not list(tmp_path.rglob("*.pyc"))


@each_layout
def test_the_key_of_a_checkpoint_changes_with_a_helper_and_with_no_other_file(tmp_path, files):
    stock = OwnStock(tmp_path, files)
    first = function_of(load(stock)).fingerprint
    stock.write({"plots.py": "x = 1\n"})
    is_resumed = function_of(load(stock)).fingerprint == first
    assert is_resumed == (files is not LAYOUTS["computed name"])
    edit_last(stock, files)
    assert function_of(load(stock)).fingerprint != first


def test_a_helper_that_this_decision_does_not_reach_still_counts(tmp_path):
    files = {"rules.py": rule_text(inside="if scale < 0: import rebuilding", value="300"), "rebuilding.py": BASE}
    files["rules.py"] += "\nif __name__ == '__main__':\n    import plots\n"
    stock = OwnStock(tmp_path, files | {"plots.py": "x = 1\n"})
    mse.run_study(load(stock), stock.out).close()
    stock.write({"plots.py": "x = 2\n"})
    assert advice(stock)[1] == ""
    edit_last(stock, files)
    assert "NOT AS TESTED" in advice(stock)[1]


def test_the_helper_of_an_estimator_counts(tmp_path):
    files = {"own.py": "import helper\ndef fit(seen):\n    return {'biomass': helper.base()}\n", "helper.py": BASE}
    stock = OwnStock(tmp_path, files)
    changes = {
        "estimators.mine": {"type": "python", "function": "own.py:fit", "provides": ["biomass"]},
        "procedures.Own": {"estimator": "mine", "rule": {"type": "constant_f", "rate": 0.5}},
    }
    mse.run_study(stock.load(changes), stock.out).close()
    edit_last(stock, files)
    table = mse.advise_study(stock.load(changes), results=stock.out)
    assert table.tac[0] == 75 and "NOT AS TESTED: the code that own.py loads" in table.attrs["cautions"][0]


def test_threads_that_import_at_once_each_get_their_own_studys_finished_helper(tmp_path):
    functions = []
    for number in 300, 700:
        helper = f"import time\ntime.sleep(0.1)\ndef base():\n    return {number}\n"
        stock = OwnStock(tmp_path / str(number), LAYOUTS["inside the rule"] | {"helper.py": helper})
        functions += [function_of(load(stock))] * 4
    together = threading.Barrier(8)

    def call(function):
        together.wait()
        return function(None, None, 1)

    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(call, functions)) == [300] * 4 + [700] * 4


def test_a_module_that_python_has_imported_is_read_again_and_the_user_is_told(tmp_path, monkeypatch):
    files = {"fishery_rules/__init__.py": "", "fishery_rules/main.py": BASE + rule_text()}
    library = OwnStock(tmp_path / "elsewhere", files)
    monkeypatch.syspath_prepend(library.folder)
    monkeypatch.setattr(sys, "dont_write_bytecode", False)
    try:
        imported = importlib.import_module("fishery_rules.main")
        edit_last(library, files)
        study = load(OwnStock(tmp_path / "study"), "fishery_rules.main:rule")
        assert (returned(study), imported.base()) == (150, 300)
        assert "fishery_rules.main as read from disk" in study.notices[0].text
    finally:
        del sys.modules["fishery_rules"], sys.modules["fishery_rules.main"]


def test_a_function_of_an_installed_library_is_said_to_be_unchecked(tmp_path, monkeypatch):
    stock = OwnStock(tmp_path, {"site-packages/installed_rules.py": BASE + rule_text()})
    monkeypatch.syspath_prepend(tmp_path / "site-packages")
    try:
        mse.run_study(load(stock, "installed_rules:rule"), stock.out).close()
        assert "nothing shows that it is still the function" in advice(stock, "installed_rules:rule")[1]
    finally:
        del sys.modules["installed_rules"]


def test_dataclasses_pickles_and_libraries_work_as_in_plain_python(tmp_path):
    top = """
import importlib.util, pickle
import hcr
model = pickle.loads(b"chelper\\nModel\\n)R.")
import helper
assert isinstance(model, helper.Model) and hcr.hockey_stick and importlib.util.find_spec("numpy")
try:
    import helpers.optional
except ModuleNotFoundError as error:
    assert error.name == "helpers.optional"
"""
    helper = "from __future__ import annotations\nimport dataclasses\n@dataclasses.dataclass\nclass Model:\n"
    files = {"rules.py": rule_text(top, value="model.tac"), "helper.py": helper + "    tac: int = 300\n"}
    assert returned(load(OwnStock(tmp_path, files | {"hcr.py": "1 / 0", "helpers/other.py": ""}))) == 300
    assert "helper" not in sys.modules


def test_an_error_in_a_helper_shows_only_the_users_lines(tmp_path):
    stock = OwnStock(tmp_path, LAYOUTS["inside the rule"] | {"helper.py": "import helpers.typo\n", "helpers/a.py": ""})
    with pytest.raises(mse.ProcedureError) as failure:
        returned(load(stock))
    message = str(failure.value)
    assert message.endswith("No module named 'helpers.typo'") and message.count('File "') == 2
    assert 'helper.py", line 1' in message


@pytest.mark.parametrize("layout", ["beside", "named by its module"])
def test_results_that_hold_no_hashes_of_helpers_give_advice_and_say_so(tmp_path, layout):
    stock = OwnStock(tmp_path, LAYOUTS[layout])
    mse.run_study(load(stock), stock.out).close()
    keep_hashes_of_named_files_only(stock)
    tac, cautions = advice(stock)
    assert tac == pytest.approx(600, rel=0.01)
    assert "helper.py" in cautions and "cannot be checked" in cautions and "NOT AS TESTED" not in cautions


@pytest.mark.slow
def test_such_results_still_check_a_rule_that_is_one_file(tmp_path):
    files = {"rules.py": rule_text("import numpy", value="300")}
    stock = OwnStock(tmp_path, files)
    mse.run_study(load(stock), stock.out).close()
    keep_hashes_of_named_files_only(stock)
    assert advice(stock)[1] == ""
    edit_last(stock, files)
    assert "NOT AS TESTED" in advice(stock)[1]


def keep_hashes_of_named_files_only(stock):
    with h5py.File(stock.out / "results.nc", "r+") as file:
        hashes = json.loads(file.attrs["data_sha256"])
        file.attrs["data_sha256"] = json.dumps({key: hashes[key] for key in ("catch.csv", "rules.py") if key in hashes})


@pytest.mark.slow
def test_an_average_is_as_tested_whatever_the_starting_value_of_the_parameter_that_tuned_it(tmp_path):
    stock = OwnStock(tmp_path)
    procedures = {name: {"rule": {"type": "constant_catch", "tac": 500}} for name in ("tuned", "fixed")}
    procedures["mean"] = {"rule": {"type": "average", "of": {"tuned": 1, "fixed": 1}}}
    procedures["mean"]["tune"] = {"parameter": "tuned.tac"}
    mse.run_study(stock.load({"procedures": procedures}), stock.out).close()

    def after_changing(member, procedure):
        study = stock.load({"procedures": procedures, f"procedures.{member}.rule.tac": 100})
        table = mse.advise_study(study, results=stock.out, procedure=procedure)
        return table.tac[0], [caution.partition(":")[0] for caution in table.attrs["cautions"]]

    assert after_changing("tuned", "mean") == (pytest.approx(600, rel=0.01), [])
    assert after_changing("fixed", "mean") == (pytest.approx(400, rel=0.01), ["fixed is NOT AS TESTED"])
    assert after_changing("tuned", "tuned") == (100, ["tuned is NOT AS TESTED"])


def test_a_study_can_be_pickled(tmp_path):
    study = load(OwnStock(tmp_path, LAYOUTS["helper of a helper"]))
    assert returned(pickle.loads(pickle.dumps(study))) == 300


def test_advice_cautions_of_a_file_that_is_run_by_a_path_outside_the_folder(tmp_path, no_report):
    rule = """
        import pathlib, runpy
        BASE = runpy.run_path(pathlib.Path(__file__).parent / "../common/base.py")["BASE"]
        def rule(observations, estimates):
            return BASE
        """
    stock = OwnStock(tmp_path / "study", {"rules.py": rule, "../common/base.py": "BASE = 300"})
    changes = {"procedures.Own.rule": {"type": "python", "function": "rules.py:rule"}}
    mse.run_study(stock.load(changes), stock.out).close()
    stock.write({"../common/base.py": "BASE = 1200"})
    advice = mse.advise_study(stock.load(changes), results=stock.out)
    assert any("cannot be checked" in caution for caution in advice.attrs["cautions"])
