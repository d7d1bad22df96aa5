"""A notice is a warning because of its level, whatever its words are."""

import xarray as xr

import mse
from mse.notices import Level, Notices, as_cautions, note, warning
from mse.results.notices import notice_attributes, stored_notices

MISLEADING = [note("Warning: signs.csv: column 'x' is left out."), warning("the stock is low."), note("All is well.")]


def test_only_warnings_become_cautions():
    assert as_cautions(MISLEADING) == ["The stock is low."]


def test_levels_survive_storage():
    assert stored_notices(xr.Dataset(attrs=notice_attributes(MISLEADING))) == MISLEADING


def test_results_that_store_no_levels_are_read_by_their_labels():
    old = xr.Dataset(attrs={"notices": '["Warning: the stock is low.", "Warning for estimator a: b.", "All is well."]'})
    assert stored_notices(old) == [warning("the stock is low."), warning("for estimator a: b."), note("All is well.")]


def test_each_notice_is_kept_once_and_in_order():
    notices = Notices()
    for text in "b", "a", "b":
        notices.note(text)
    notices.warn("b")
    assert list(notices) == [note("b"), note("a"), warning("b")]


def test_a_note_about_a_file_called_warning_is_not_a_warning(tmp_path):
    (tmp_path / "Warning.csv").write_bytes("year,côte\n2001,1\n2002,2\n".encode("cp1252"))
    (tmp_path / "study.yaml").write_text("version: 1\ndata: {catch: Warning.csv}\n")
    notice = mse.load_study(tmp_path / "study.yaml").notices[0]
    assert notice.text.startswith("Warning.csv is not UTF-8") and notice.level == Level.NOTE
