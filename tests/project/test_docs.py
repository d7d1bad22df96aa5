import re
import runpy
import shlex

import pandas as pd
import pytest
from studies import ROOT, command

import mse
from mse.inputs.document import parse


def test_the_study_file_reference_is_up_to_date():
    reference = runpy.run_path(ROOT / "docs/make_reference.py")["reference"]()
    assert (ROOT / "docs/study-file.md").read_text(encoding="utf-8") == reference


def test_links_lead_somewhere():
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
        for link in re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text(encoding="utf-8")):
            assert (page.parent / link).exists(), f"{page.name}: {link}"


def test_every_public_name_exists_and_is_documented():
    manual = (ROOT / "docs/commands.md").read_text(encoding="utf-8")
    for name in mse.__all__:
        assert getattr(mse, name) and name in manual


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text(encoding="utf-8"), re.DOTALL)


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
