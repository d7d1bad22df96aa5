"""YAML's traps, the limits on size, the JSON Schema, and a first study from a user's own files."""

import json

import jsonschema
import pandas as pd
import pytest
from studies import ROOT, command

import mse
from mse.inputs.document import parse
from mse.study.json_schema import schema_text


def test_exponents_norway_and_windows_paths(small):
    (small.folder / "data").mkdir()
    small.edit("catch.csv", "Surface", "NO")
    (small.folder / "catch.csv").rename(small.folder / "data/new.csv")
    small.path.write_text(
        small.path.read_text().replace("Surface", "NO").replace("catch: catch.csv", r"catch: data\new.csv")
    )
    small.edit("study.yaml", "max_change: 7500", "max_change: 5e3")
    study = small.load()
    assert list(study.data.catch) == ["Longline", "NO"] and study.settings.management.limits.max_change == 5000
    small.edit("study.yaml", r"data\new.csv", r'"C:\Users\data.csv"')
    with pytest.raises(mse.InputError, match=r"line 14.*forward slashes"):
        small.load()


def test_all_errors_come_at_once_each_with_its_line(small):
    small.edit("study.yaml", "seed: 1", "seed: one")
    small.edit("study.yaml", "interval: 3", "intervall: 3")
    small.edit("study.yaml", "first_year: 2001", "first_year: -1")
    with pytest.raises(mse.InputError, match=r"(?s)3 problems.*line 9, seed.*line 53, management.*line 62, estimators"):
        small.load()


@pytest.mark.parametrize(
    "text, expected",
    [
        (
            "a: &a [1, 1, 1, 1, 1, 1, 1, 1]\n"
            + "".join(f"{y}: &{y} [{f'*{x}, ' * 9}]\n" for x, y in zip("abcdefgh", "bcdefghi", strict=True)),
            "aliases expanded",
        ),
        ("a: &a [*a]", "includes itself"),
        ("a: " + "[" * 5000 + "]" * 5000, "not a YAML text file"),
        ("#" * 2_000_000, "over the limit of 1 MB"),
    ],
    ids=["aliases", "circle", "nesting", "size"],
)
def test_an_absurd_file_is_refused(tmp_path, text, expected):
    (tmp_path / "study.yaml").write_text(text)
    with pytest.raises(mse.InputError, match=expected):
        mse.load_study(tmp_path / "study.yaml")


@pytest.mark.parametrize(
    "changes, expected",
    [
        (
            {"replicates": 10**9},
            r"1,000,000,000 replicates, and the limit is 1,000,000. It would need about [\d,.]+ GB of memory",
        ),
        ({"replicates": 10**6, "block_size": 10**6}, "GB of memory, and the limit is 64"),
        ({"last_year": 9000}, "7,040 years, and the limit is 1,000"),
        ({f"reference_set.{key}": {"values": [1] * 100} for key in ("max_f", "weight")}, "90,000 cells"),
        ({"operating_model.ages": "0-900"}, "2 to 300 ages"),
    ],
)
def test_a_run_that_is_too_large_is_refused_with_what_it_would_need(small, changes, expected):
    with pytest.raises(mse.InputError, match=expected):
        small.load(changes)


def test_the_published_schema_is_current_and_fits_every_example():
    assert (ROOT / "docs/study.schema.json").read_text(encoding="utf-8") == schema_text()
    validator = jsonschema.Draft202012Validator(json.loads(schema_text()))
    for path in [*ROOT.glob("configs/*/study.yaml"), *ROOT.glob("tests/cases/*.yaml")]:
        validator.validate(values := parse(path.read_text(encoding="utf-8"), path.name))
        assert not validator.is_valid(values | {"replicats": 3})


@pytest.mark.parametrize("example", [path.parent.name for path in sorted(ROOT.glob("configs/*/study.yaml"))])
@pytest.mark.slow
def test_every_example_checks_and_is_drawn(tmp_path, capsys, example):
    code, output, _ = command(capsys, "check", mse.init_study(example, tmp_path))
    assert code == 0 and "the study is valid" in output
    assert "<svg" in (tmp_path / "study-results/check.html").read_text()


def test_a_study_is_written_around_a_workbook_with_awkward_names(tmp_path, capsys):
    catch, cpue = (pd.read_csv(ROOT / f"configs/catch-and-cpue/{name}.csv", index_col=0) for name in ("catch", "cpue"))
    with pd.ExcelWriter(tmp_path / "my stock.xlsx") as book:
        catch.assign(NO=catch.Total // 3).rename(columns={"Total": "SE"}).to_excel(book, sheet_name="Catch")
        cpue.set_axis(['LL: "new" #2'], axis=1).assign(old=1 / cpue.Longline.loc[:1990]).to_excel(
            book, sheet_name="CPUE"
        )
    arguments = (
        "init",
        tmp_path / "new",
        "--catch",
        tmp_path / "my stock.xlsx#Catch",
        "--indices",
        tmp_path / "my stock.xlsx#CPUE",
    )
    assert command(capsys, *arguments)[0] == 0
    study = mse.load_study(tmp_path / "new/study.yaml")
    assert list(study.settings.operating_model.indices) == ['LL: "new" #2'] and study.calendar.decisions[0].year == 2025
    assert command(capsys, *arguments)[0] == 2


def test_a_fault_in_own_files_is_found_before_anything_is_written(tmp_path, capsys):
    (tmp_path / "catch.csv").write_text("year,a\n2001,x\n")
    code, _, error = command(
        capsys, "init", tmp_path / "new", "--catch", tmp_path / "catch.csv", "--indices", tmp_path / "no.csv"
    )
    assert code == 2 and "row 2, column 'a'" in error and "no such file" in error and not (tmp_path / "new").exists()


def test_a_non_breaking_space_is_allowed_in_a_name_and_named_elsewhere(small):
    assert small.load({"name": "A\xa0stock"}).settings.name == "A\xa0stock"
    small.edit("study.yaml", "version: 1", "version:\xa01")
    with pytest.raises(mse.InputError, match="non-breaking space"):
        small.load()


@pytest.mark.parametrize(
    "line, place",
    [
        ("targets: {green: {statistic: s, value: 0,6}}", "targets.green.6"),
        ("management: {first_tac_year: 2026, agreed_tac: {2025: 45,200}}", "management.agreed_tac.200"),
    ],
)
def test_a_comma_in_a_number_is_named(tmp_path, line, place):
    (tmp_path / "study.yaml").write_text(f"version: 1\n{line}\n")
    with pytest.raises(mse.InputError, match=f"line 2, {place}: .* write that number with no comma"):
        mse.load_study(tmp_path / "study.yaml")
