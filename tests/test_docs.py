import re
import runpy

from studies import ROOT

import mse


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
