"""Real lengths, in the layouts in which people save them."""

import pytest
from studies import warnings_of

import mse

LONG = "year,length,numbers\n2019,20,4\n2019,22,10\n2019,26,6\n2020,20,1\n2020,22,6\n2020,24,8\n2020,26,2\n"
MEANS = {2019: (22 * 10 + 26 * 6) / 16, 2020: (22 * 6 + 24 * 8 + 26 * 2) / 16}
POOLED = {"frequencies": "lengths.csv", "lc": {"years": "2019-2020"}}


@pytest.fixture
def load(tmp_path):
    def load(table, lengths=POOLED, signal=None):
        (tmp_path / "lengths.csv").write_text(table)
        (tmp_path / "study.yaml").write_text("version: 1\nmanagement: {agreed_tac: {2021: 100}, first_tac_year: 2022}")
        rule = {"type": "product", "factors": {"f": signal or {"mean_length": True}}}
        return mse.load_study(tmp_path / "study.yaml", {"data.lengths": lengths, "procedures.P.rule": rule})

    return load


@pytest.mark.parametrize(
    "table",
    [
        LONG,
        "Number;Length (cm);Year\n" + "\n".join(";".join(row.split(",")[::-1]) for row in LONG.split()[1:]),
        "year,20,22,24,26\n2019,4,10,,6\n2020,1,6,8,2\n",
        "Year,X20,X22,X24,X26,Total\n2020,1,6,8,2,17\n2019,4,10,0,6,20\n",
        "year,20-22,22-24,24-26,26+\n2019,4,10,0,6\n2020,1,6,8,2\n",
        "length,2019,2020\n20,4,1\n22,10,6\n24,0,8\n26,6,2\nTotal,20,17\n",
        "Length (cm),X2019,X2020\n20,4,1\n22,10,6\n24,NA,8\n26,6,2\n",
    ],
)
def test_every_layout_gives_the_same_lengths(load, table):
    lengths = load(table).data.lengths
    assert (lengths.lc, lengths.class_width) == (22, 2)
    assert lengths.means == pytest.approx(MEANS)


def test_lc_is_the_first_class_with_at_least_half_of_the_mode(load):
    assert load("year,20,22,24\n2019,5,3,10\n", POOLED | {"lc": {"years": 2019}}).data.lengths.lc == 20


def test_a_class_at_lc_counts_after_a_change_of_unit(load):
    lengths = {"frequencies": "lengths.csv", "lc": 6.6, "length_multiplier": 0.3}  # 22 × 0.3 is just under 6.6
    assert mse.advise_study(load(LONG, lengths)).tac[0] == pytest.approx(0.3 * MEANS[2020])


def test_advice_from_means_points_out_late_lengths_and_gaps(load):
    table = "year,mean length\n2016,30\n2018,34\n2019,31\n"
    advice = mse.advise_study(load(table, {"means": "lengths.csv"}))
    assert advice.tac[0] == 31 and "The lengths end in 2019" in advice.attrs["cautions"][0]
    advice = mse.advise_study(load(table, {"means": "lengths.csv"}, {"mean_length": True, "years": "2016-2018"}))
    assert advice.tac[0] == 32 and "no value to use in 2017" in advice.attrs["cautions"][0]
    assert "one unit" in warnings_of(load(table + "2020,320\n", {"means": "lengths.csv"}))[0]


@pytest.mark.parametrize(
    ("table", "lengths", "message"),
    [
        (LONG + "2020,28,-1\n", POOLED, "row 9, column 'numbers': the number of fish is negative"),
        (LONG + "2020,26,1\n", POOLED, "row 9, column 'length': an earlier row has the same year and length"),
        (LONG + "2020,big,1\n", POOLED, "row 9, column 'length': 'big' is not a length class"),
        (LONG.replace("length,numbers", "a,b"), POOLED, "not clear which columns"),
        ("year,20,22,24,hauls\n2019,1,2,3,4\n", POOLED, "'hauls' is not a length class"),
        ("a,b\n1,2\n", POOLED, "no column called year or length"),
        (LONG, POOLED | {"lc": {"years": "2018-2020"}}, "no lengths for 2018"),
        (LONG, POOLED | {"lc": 220}, "no fish is as long as 220"),
        (LONG, POOLED | {"class_width": 5}, "Give the width of its classes"),
        (LONG, {"frequencies": "lengths.csv"}, "needs the length at first capture"),
        ("year,mean\n2019,30\n", {"means": "lengths.csv", "lc": 260}, "row 2.*below data.lengths.lc"),
        ("year,mean,n\n2019,30,5\n", {"means": "lengths.csv"}, "several columns"),
    ],
)
def test_a_wrong_table_is_refused(load, table, lengths, message):
    with pytest.raises(mse.InputError, match=message):
        load(table, lengths)


def test_some_year_must_be_above_the_length_that_chooses_years(load):
    with pytest.raises(mse.InputError, match=r"the highest is 23\.5"):
        mse.advise_study(load(LONG, signal={"mean_length": True, "years": "2019-2020", "mean_length_above": 240}))
