"""Rules that commissions have adopted, built from parts as the manual shows, against their published advice."""

import re

import pandas as pd
import pytest
from studies import ROOT

from mse.inputs.document import parse


@pytest.fixture(scope="module")
def blocks():
    """The YAML of the manual's adopted rules."""
    page = (ROOT / "docs/rules-from-parts.md").read_text(encoding="utf-8").split("## Adopted rules")[1]
    return [parse(block, "the manual") for block in re.findall(r"```yaml\n(.*?)```", page, re.DOTALL)]


@pytest.fixture(scope="module")
def procedures(blocks):
    return {name: procedure for block in blocks for name, procedure in block["procedures"].items()}


def plaice_study(folder, table, procedure, management, catch_columns, lengths=None):
    table.to_csv(folder / "series.csv")
    (folder / "study.yaml").write_text("version: 1\n")
    data = {"indices": {"file": "series.csv", "columns": ["Survey"]}}
    if lengths:
        data["lengths"] = lengths
    if catch_columns:
        data["catch"] = {"file": "series.csv", "columns": catch_columns}
    return folder / "study.yaml", {"data": data, "management": management, "procedures": {"rule": procedure}}


@pytest.fixture
def plaice_2022(shared, tmp_path, advise, blocks):
    folder = shared / "data/adopted/plaice-7e"
    table = pd.read_csv(folder / "series_2022.csv", index_col="year").loc[:2021].rename(columns={"index": "Survey"})
    lengths = blocks[-1]["data"]["lengths"] | {"frequencies": str(folder / "lengths.csv")}
    management = {"agreed_tac": {"2022": 1742}, "first_tac_year": 2023, "interval": 2}
    return lambda rule, catch=(): advise(*plaice_study(tmp_path, table, rule, management, list(catch), lengths))


def test_swordfish_mcc11_needs_no_catch(shared, advise, check, procedures):
    path = shared / "cases/swordfish-mcc11.yaml"
    advised = advise(path)
    values = {"index ratio": advised.terms["signal_1"], "TAC (t); published value second-hand": advised.tac}
    check("swordfish_mcc11", values)
    assert advise(path, {"procedures.MCC11": procedures["MCC11"]}).tac == advised.tac


def test_plaice_rfb(plaice_2022, check, procedures):
    advised = plaice_2022(procedures["rfb"])
    values = {"r": advised.terms["factor_1"], "f": advised.terms["factor_2"], "advice (t)": advised.tac}
    values["index trigger"] = advised.observations.latest("Survey")[0, 0] / advised.terms["signal_3"]
    values["Lc (mm)"] = advised.observations.lc
    values["mean length (mm)"] = advised.observations.mean_length[0, advised.observations.years == 2021].item()
    check("plaice_rfb", values | {"advice before limit (t)": advised.tac_before_limits})


def test_plaice_rb(plaice_2022, check, procedures):
    advised = plaice_2022(procedures["rb"])
    check("plaice_rb", {"advice before limit (t)": advised.tac_before_limits, "advice (t)": advised.tac})


def test_plaice_chr(plaice_2022, check, procedures):
    advised = plaice_2022(procedures["chr"], ["catch"])
    values = {"target rate": advised.terms["factor_2"], "advice before limit (t)": advised.tac_before_limits}
    check("plaice_chr", values | {"advice (t)": advised.tac})


def test_plaice_tuned_chr(shared, tmp_path, advise, check, procedures):
    table = pd.read_csv(shared / "data/adopted/plaice-7e/series_2024.csv", index_col="year").loc[:2023]
    table = table.rename(columns={"index": "Survey"})
    management = {"agreed_tac": {"2024": 1219}, "first_tac_year": 2025, "interval": 2}
    advised = advise(*plaice_study(tmp_path, table, procedures["Tuned chr"], management, ["landings", "discards"]))
    terms = advised.terms
    values = {"target rate": 0.66 * terms["factor_2"], "b": terms["factor_3"], "discard share": terms["discard_share"]}
    check("plaice_chr_tuned", values | {"dead catch (t)": terms["dead_catch"], "advice (t)": advised.tac})
    assert advised.tac < 0.7 * 1219  # the limit is off
