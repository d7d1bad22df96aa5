import dataclasses
import inspect
import re
import runpy
import shlex
import shutil
import subprocess
import sys

import pandas as pd
import pytest
import yaml
from studies import ROOT, command

import hcr
import mse
from mse.inputs.document import parse


def test_the_study_file_reference_is_up_to_date():
    reference = runpy.run_path(ROOT / "docs/make_reference.py")["reference"]()
    assert (ROOT / "docs/study-file.md").read_text(encoding="utf-8") == reference


def test_links_lead_somewhere():
    for page in [ROOT / "README.md", ROOT / "CHANGELOG.md", *ROOT.glob("docs/*.md")]:
        for link in re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text(encoding="utf-8")):
            assert (page.parent / link).exists(), f"{page.name}: {link}"


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text(encoding="utf-8"), re.DOTALL)


PUBLIC = {f"{package.__name__}.{name}": (package, name) for package in (mse, hcr) for name in package.__all__}


def test_the_api_page_has_a_heading_for_each_public_name_and_no_other():
    page = (ROOT / "docs/api.md").read_text(encoding="utf-8")
    assert sorted(re.findall(r"^### `(.+)`$", page, re.MULTILINE)) == sorted(PUBLIC)


def signature_without_types(function):
    parameters = inspect.signature(function).parameters.values()
    return inspect.Signature([parameter.replace(annotation=parameter.empty) for parameter in parameters])


def test_the_api_page_gives_the_true_signatures():
    expected = []
    for full_name, (package, name) in PUBLIC.items():
        value = getattr(package, name)
        if inspect.isfunction(value) or dataclasses.is_dataclass(value):
            expected.append(f"{full_name}{signature_without_types(value)}")
    documented = [" ".join(block.split()) for block in blocks("api.md", "text")]
    assert sorted(documented) == sorted(expected)


def test_the_api_page_gives_the_true_codes_of_limits():
    page = (ROOT / "docs/api.md").read_text(encoding="utf-8")
    for limit in hcr.Limit:
        assert f"| `{limit.name}` | {limit.value} |" in page


def test_the_code_on_the_api_page_runs():
    variables = {}
    exec(blocks("api.md", "python")[0], variables)
    assert variables["limited_tac"] == pytest.approx([9449 * 1.15])
    assert variables["limit_codes"].tolist() == [hcr.Limit.MAX_INCREASE]


def test_the_python_example_page_shows_the_whole_script():
    _, _, code = (ROOT / "docs/worked_example.py").read_text(encoding="utf-8").split('"""', 2)
    assert "".join(blocks("python-example.md", "python")).split() == code.split()


def numbers_in(text):
    return [float(number) for number in re.findall(r"(?<!\S)[\d.]+(?!\S)", text)]


@pytest.mark.slow
def test_the_python_example_prints_what_its_page_shows(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(ROOT / "docs/worked_example.py")
    shown = numbers_in("".join(blocks("python-example.md", "text")))
    assert shown and numbers_in(capsys.readouterr().out) == pytest.approx(shown, rel=0.01)
    assert (tmp_path / "flatfish/results/report.html").exists()


def test_the_citation_gives_this_version():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text(encoding="utf-8"))
    assert citation["version"] == mse.__version__


def test_every_kind_of_broken_link_fails_the_site(tmp_path):
    pytest.importorskip("material")
    shutil.copytree(ROOT / "docs", tmp_path / "docs")
    for name in "mkdocs.yml", "README.md", "CHANGELOG.md", "CITATION.cff":
        shutil.copy(ROOT / name, tmp_path)
    broken_links = {
        "README.md": ["docs/no-page.md", "docs/index.md#no-heading-1"],
        "CHANGELOG.md": ["docs/index.md#no-heading-2"],
        "docs/index.md": ["images/no-picture.png", "#no-heading-3", "../README.md#no-heading-4", "../no-file.py"],
    }
    for name, links in broken_links.items():
        with (tmp_path / name).open("a", encoding="utf-8") as page:
            page.writelines(f"\n[A broken link]({link})\n" for link in links)

    build = subprocess.run([sys.executable, "-m", "mkdocs", "build"], cwd=tmp_path, capture_output=True, text=True)

    warnings = "".join(line for line in build.stderr.splitlines() if "WARNING" in line)
    assert build.returncode != 0
    for links in broken_links.values():
        for link in links:
            assert link[link.index("no-") :] in warnings


@pytest.mark.slow
def test_the_tutorial_runs_as_written(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for line in "".join(blocks("tutorial.md", "sh")).splitlines():
        code, _, error = command(capsys, *shlex.split(line)[1:])
        warnings = [text for text in error.splitlines() if text.startswith("Warning")]
        assert code == 0 and all("guesses of the drafted study" in text for text in warnings), line
    for page in re.findall(r"`(my-stock/\S+\.html)`", (ROOT / "docs/tutorial.md").read_text(encoding="utf-8")):
        assert (tmp_path / page).exists()
    assert pd.read_csv("my-stock/study-results/tuning.csv").achieved.tolist() == pytest.approx([0.6] * 3, abs=0.005)


def test_the_rule_and_the_comparison_in_the_manual_work(tmp_path):
    path = mse.init_study("compare", tmp_path)
    (tmp_path / "rules.py").write_text(blocks("write-a-rule.md", "python")[0])
    for text in blocks("compare.md", "yaml"):
        assert mse.load_study(path, parse(text, "compare.md")).settings.candidates
    table = mse.advise_study(mse.load_study(path, parse(blocks("write-a-rule.md", "yaml")[0], "write-a-rule.md")))
    cpue = pd.read_csv(tmp_path / "cpue.csv").Longline.to_numpy()
    assert table.tac_before_limits[0] == pytest.approx(50000 * (cpue[-2:].mean() / cpue[-5:-2].mean()) ** 0.5)
