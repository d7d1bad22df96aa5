import pytest
from studies import command

import mse

STUDY = "study.yaml"


@pytest.mark.parametrize(
    "file, old, new, expected",
    [
        (
            STUDY,
            "replicates:",
            "replicats:",
            "line 10, replicats: unknown key 'replicats'. Did you mean 'replicates'?",
        ),
        (
            STUDY,
            "steepness: 0.7",
            "stepness: 0.7",
            "line 24, operating_model.recruitment.stepness: unknown key",
        ),
        (
            STUDY,
            "steepness: 0.7",
            "steepness: 1.2",
            "line 24, operating_model.recruitment: steepness 1.2 is outside",
        ),
        (
            STUDY,
            "[0.6, 0.7, 0.8]",
            "[0.2, 0.7, 0.8]",
            "line 42, reference_set.recruitment.steepness.values.0: steepness",
        ),
        (STUDY, "catch.csv", "catches.csv", "catches.csv: there is no such file. Did you mean 'catch.csv'?"),
        (
            STUDY,
            "weight: weight",
            "weight: wieght",
            "'wieght' is not a column of data.at_age. Did you mean 'weight'?",
        ),
        (STUDY, "catch.csv", "{file: catch.csv, columns: [Trawl]}", "there is no column 'Trawl'"),
        (STUDY, "years: 2045}", "years: 2060}", "2060 is past the end of the projection, 2050"),
        (
            STUDY,
            "CPUE.q_creep",
            "CPUE.q_creap",
            "robustness.catchability_creep.indices.CPUE.q_creap: unknown key",
        ),
        (STUDY, "type: mp1", "type: mp2", "'mp2' is not a known type. Did you mean 'mp1'?"),
        (STUDY, "parameter: delta", "parameter: detla", "Did you mean 'delta'?"),
        (STUDY, "    estimator: brem\n", "", "Name an estimator"),
        (STUDY, "  agreed_tac: {2021: 10000}\n", "", "nothing sets the catch of 2021"),
        (STUDY, "max_change: 7500", "max_change: 5 tonnes", "a percentage such as 15%"),
        (STUDY, "min_change: 100, max_change: 7500", "max_change: 0.15", "write 15%"),
        (STUDY, "first_year: 2001", "first_year: 1965", "'CPUE' has no value for 1965"),
        (STUDY, "numbers, sd: 0.2", "numbers, sd: 0", "give fit_sd"),
        (STUDY, "{age50: 10, age95: 13}", "1", "age 0 cannot be mature"),
        (STUDY, "{age50: 10, age95: 13}", "[0, 1]", "Give 26 values, one for each age"),
        (STUDY, "1961: {peak", "1970: {peak", "nothing is given before 1970"),
        (STUDY, "{CPUE: 1, Aerial: 0}", "{CPUE: 1, Arial: 0}", "Did you mean 'Aerial'?"),
        (STUDY, "min_change: 100", "min_change: 0.05", "write 5%"),
        (STUDY, "{2022: 0.5, 2027: 1}", "{2202: 0.5}", "2202 is past the end of the projection"),
        (STUDY, "fleets.Surface.catch", "fleets.surface.catch", "Did you mean 'Surface'?"),
        (STUDY, "  natural_mortality: {values", "  recruitment: {values", "would undo the axis"),
        (STUDY, "value: 0.7", "value: 70", "is a probability"),
        (STUDY, "seed: 1", "seed: 1\nseed: 2", "line 10: 'seed' was already given on line 9"),
        (STUDY, "seed: 1", "seed: true", "Give a whole number"),
        (STUDY, "  interval", "\tinterval", "use spaces"),
        (STUDY, "seed: 1", "seed: !!python/object/apply:os.getcwd []", "is not allowed"),
        ("catch.csv", "\n1990,", "\n1990,-", "row 31, column 'Longline': the catch of 1990 is negative"),
        ("catch.csv", "\n1990,", "\n1990,x", "row 31, column 'Longline'"),
        ("catch.csv", "\n1990,", "\n2021,", "jump from 1989 to 1991"),
        ("indices.csv", "\n2020,", "\n2020,0", "must be above zero"),
    ],
)
def test_bad_input_exits_2_with_one_message_before_anything_runs(small, capsys, file, old, new, expected):
    small.edit(file, old, new)
    code, output, error = command(capsys, "run", small.path, "--out", small.out)
    assert (code, output) == (2, "")
    assert expected in error
    assert error.startswith("Error: ") and error.count("\n") == 1 and file in error
    assert not small.out.exists()


def test_all_mistakes_come_at_once(small):
    with pytest.raises(mse.InputError, match="has 2 problems") as failure:
        small.load({"seed": -1, "management.interval": 0})
    assert "with --set, seed" in str(failure.value)


def test_a_mistake_in_the_whole_study_is_not_laid_to_set(small):
    document = small.load().document
    assert document.describe(()) == str(small.path)


@pytest.mark.parametrize(
    "arguments, expected",
    [
        (["--set", "seed"], "write KEY=VALUE"),
        (["--set", "seed.x=1"], "has no part called 'x'"),
        (["--set", "managment.lag=1"], "Did you mean 'management'?"),
        (["--set", "operating_model.natural_mortality=0.3"], "the reference set replaces this value"),
        (["--workers", "0"], "Give 1 or more"),
        (["--set", "procedures=null"], "needs 'procedures'"),
    ],
)
def test_bad_arguments(small, capsys, arguments, expected):
    code, _, error = command(capsys, "run", small.path, *arguments)
    assert code == 2 and expected in error


def test_an_output_folder_that_cannot_be_made(small, capsys):
    code, _, error = command(capsys, "run", small.path, "--out", small.path)
    assert code == 2 and "Choose another --out folder" in error
