"""Simulated mean lengths, against plain calculations of the catch's length frequencies."""

import gzip
import itertools

import numpy as np
import pandas as pd
import plain_stock as plain
import pytest
from scipy import optimize, stats
from studies import conditioned_model_of, run_of, warnings_of
from synthesis_reports import report_text, written

import mse
from mse.analysis.length_cautions import length_notices
from mse.inputs.synthesis.reader import read_run
from mse.loop.conditioned import build_conditioned_model
from mse.loop.procedure import build_procedure
from mse.loop.simulate import simulate
from mse.study.conditioning import condition
from mse.workers import Workers
from operating_models.lengths import ALL_FISH

GROWTH = {"linf": 60, "k": 0.3, "t0": -0.5}
CV = 0.1
LC = 36
CLASSES = np.arange(0, 120, 2)
FOLLOW = {"type": "product", "base": 700, "factors": {"f": {"mean_length": True, "reference_level": 45}}}
SAMPLED = {
    "data.lengths": {"lc": LC, "class_width": 2},
    "operating_model.growth": GROWTH,
    "operating_model.lengths": {"effective_sample_size": 200, "cv": CV},
    "procedures": {"it": {"rule": FOLLOW}},
    "replicates": 6,
    "last_year": 2030,
}
EXACT = {"operating_model.lengths.effective_sample_size": 1e30}


def study_of(folder, *changes):
    """A key whose last value is None is left out."""
    merged = plain.given() | SAMPLED | {key: new for each in changes for key, new in each.items()}
    return plain.any_study(folder, {key: value for key, value in merged.items() if value is not None})


def with_means(folder, means):
    pd.Series(means, name="mean length").rename_axis("year").to_csv(folder / "means.csv")
    return {"data.lengths.means": "means.csv"}


def lengths_at(ages, linf=60):
    return linf * (1 - np.exp(-0.3 * (ages + 0.5)))


def shares_at_length(caught, mean_lengths, classes=CLASSES):
    edges = np.array([-np.inf, *classes[1:], np.inf])
    numbers = sum(
        n * np.diff(stats.norm(mean, CV * mean).cdf(edges)) for n, mean in zip(caught, mean_lengths, strict=True)
    )
    return numbers / numbers.sum()


def mean_above(shares, lc=LC, classes=CLASSES):
    return np.average(classes[classes >= lc], weights=shares[classes >= lc])


def plain_catch_at_age():
    """(years, ages), for the stock with no recruitment deviations."""
    r0 = 9000 / plain.ssb(plain.per_recruit(0))
    numbers = r0 * plain.per_recruit(0)
    caught = []
    for catch in plain.CATCH:
        f = optimize.brentq(lambda f, n=numbers, c=catch: plain.catch_at(f, n) - c, 0, 3, xtol=1e-14)
        z = plain.M + f * plain.SELECTIVITY
        caught.append(numbers * f * plain.SELECTIVITY / z * (1 - np.exp(-z)))
        survivors = numbers * np.exp(-z)
        recruits = r0 * plain.beverton_holt(plain.ssb(numbers) / 9000)
        numbers = np.array([recruits, *survivors[:-2], survivors[-2:].sum()])
    return np.array(caught)


def history_of(study):
    model = conditioned_model_of(study)
    return model.length_samples.observe(model.past.length_sums[:, : len(study.data.history)])


def test_the_mean_length_is_that_of_the_plain_catch(tmp_path):
    expected = [mean_above(shares_at_length(caught, lengths_at(plain.AGES + 0.5))) for caught in plain_catch_at_age()]
    assert history_of(study_of(tmp_path, EXACT))[0] == pytest.approx(expected, rel=1e-7)


def test_the_sampling_error_is_that_of_a_multinomial_sample(tmp_path):
    count = 4000
    simulated = history_of(study_of(tmp_path, {"replicates": count}))
    shares = shares_at_length(plain_catch_at_age()[-1], lengths_at(plain.AGES + 0.5))
    is_counted = CLASSES >= LC
    mean = mean_above(shares)
    variance = np.average((CLASSES[is_counted] - mean) ** 2, weights=shares[is_counted])
    sd = np.sqrt(variance / (200 * shares[is_counted].sum()))
    samples = np.random.default_rng(1).multinomial(200, shares, count)[:, is_counted]
    multinomial = samples @ CLASSES[is_counted] / samples.sum(axis=1)

    # Each tolerance is four standard errors.
    assert simulated[:, -1].mean() == pytest.approx(mean, abs=4 * sd / np.sqrt(count))
    assert simulated[:, -1].std() == pytest.approx(sd, rel=4 / np.sqrt(2 * count))
    assert stats.ks_2samp(simulated[:, -1], multinomial).pvalue > 1e-4
    assert abs(np.corrcoef(simulated[:, -1], simulated[:, -2])[0, 1]) < 4 / np.sqrt(count)


def test_only_the_chosen_fleets_are_sampled_and_males_have_their_own_growth(tmp_path):
    pd.DataFrame({"year": plain.YEARS, "Trawl": plain.CATCH / 2, "Line": 50}).to_csv(tmp_path / "two.csv", index=False)
    changes = {
        "data.catch": "two.csv",
        "operating_model.fleets.Line": {"selectivity": {"from_age": 5, "to_age": 5}},
        "operating_model.allocation": {"years": 2020},
        "operating_model.males": {"growth": GROWTH | {"linf": 50}},
        "operating_model.lengths.fleets": ["Line"],
        "operating_model.lengths.timing": 0.25,
    }
    expected = mean_above(shares_at_length([1, 1], [lengths_at(5.25), lengths_at(5.25, linf=50)]))
    assert history_of(study_of(tmp_path, EXACT, changes)) == pytest.approx(expected, rel=1e-9)


def test_the_classes_are_those_of_the_real_frequencies(tmp_path):
    (tmp_path / "lengths.csv").write_text("year,length,numbers\n2001,31,5\n2001,36,9\n2001,46,4\n")
    study = study_of(tmp_path, EXACT, {"data.lengths": {"frequencies": "lengths.csv", "lc": 33}})
    classes = np.arange(1, 120, 5)
    shares = shares_at_length(plain_catch_at_age()[1], lengths_at(plain.AGES + 0.5), classes)
    assert history_of(study)[0, :2] == pytest.approx([(36 * 9 + 46 * 4) / 13, mean_above(shares, 33, classes)])


def test_an_assessment_needs_a_growth_curve_and_then_gives_its_own_catch_at_length(tmp_path):
    path = mse.init_study("assessment", tmp_path)
    changes = {key: value for key, value in SAMPLED.items() if key != "operating_model.growth"} | EXACT
    changes |= dict.fromkeys(["robustness", "statistic_sets", "targets"])
    path.write_text(
        path.read_text().replace("  recent_years:", "  lengths: {effective_sample_size: 9}\n  recent_years:")
    )
    with pytest.raises(mse.InputError, match=r"study.yaml, line \d+.*need a growth curve.*growth: \{linf"):
        mse.load_study(path, {key: value for key, value in changes.items() if "operating_model" not in key})

    study = mse.load_study(path, changes | {"operating_model.lengths.growth": GROWTH})
    last = study.data.assessment.part(0, -1)
    caught = last.numbers * last.f / (last.f + last.m) * (1 - np.exp(-last.f - last.m))
    expected = mean_above(shares_at_length(caught, lengths_at(np.array(study.data.assessed_ages) + 0.5)))
    mean_length = run_of(study, "it").mean_length(len(study.calendar.years))
    assert mean_length[0, len(study.data.history) - 1] == pytest.approx(expected, rel=1e-9)
    assert np.isfinite(mean_length).all()


@pytest.mark.slow  # it compiles the engine for seasons and areas
def test_a_stock_synthesis_run_gives_its_own_expected_mean_length(shared, tmp_path):
    """SS3 prints the mean of the midpoints of its data bins, which are 2 cm wide. Its end bins hold the tails."""
    folder = shared / "data/synthesis/simple_330"
    rows = [line.split() for line in gzip.decompress((folder / "Report.sso.gz").read_bytes()).decode().splitlines()]
    header = next(row for row in rows if "All_exp_mean" in row)
    fits = itertools.takewhile(lambda row: row[:2] == ["1", "FISHERY"], rows[rows.index(header) + 1 :])
    expected = {int(row[3]): float(row[header.index("All_exp_mean")]) for row in fits}
    (tmp_path / "study.yaml").write_text(
        "version: 1\nlast_year: 2030\nreplicates: 2\nmanagement: {first_tac_year: 2023}"
    )
    model = {"type": "stock_synthesis", "run": str(folder), "lengths": {"effective_sample_size": 1e30}}
    changes = {"operating_model": model, "data.lengths": {"lc": 0, "class_width": 2}, "procedures.it.rule": FOLLOW}
    study = mse.load_study(tmp_path / "study.yaml", changes)
    simulated = pd.Series(history_of(study)[0], study.data.history)
    assert len(expected) > 3
    assert (simulated[list(expected)] + 1).tolist() == pytest.approx(list(expected.values()), rel=2e-3)


@pytest.mark.slow
@pytest.mark.parametrize("steps", [1, 4])
def test_every_dead_fish_of_a_run_is_sampled_over_its_seasons_areas_and_steps(tmp_path, steps):
    path = written(tmp_path / "run", report_text(quarters_as_years=steps == 4))
    (tmp_path / "study.yaml").write_text("version: 1\nlast_year: 2030\nreplicates: 2\n")
    model = {
        "type": "stock_synthesis",
        "run": path,
        "lengths": {"effective_sample_size": 99, "cv": CV, "growth": GROWTH},
    }
    if steps == 4:
        model |= {"steps_per_year": 4, "first_date": "2017-01"}
    changes = {"operating_model": model, "data.lengths": SAMPLED["data.lengths"], "procedures.it.rule": FOLLOW}
    study = mse.load_study(tmp_path / "study.yaml", changes | {"management.first_tac_year": 2025})
    years = len(study.data.history)
    dead = read_run(tmp_path / "run").catch.dead_numbers[: years * steps].reshape(years, -1).sum(axis=1)
    assert run_of(study, "it").truth.length_sums[0, :years, ALL_FISH] == pytest.approx(dead, rel=1e-4)

    # The second age is that of fish in their second year, or in their second quarter.
    cell = study.scenarios["reference"][0]
    ages = np.array([1.125, 1.375, 1.625, 1.875] if steps == 1 else [0.375])
    assert cell.model.length_at_age(cell.stock).mean[:, 1] == pytest.approx(lengths_at(ages))


def test_real_lengths_stand_and_advice_is_the_loops_first_decision(tmp_path):
    real = {2015: 47.0, 2016: 46.5, 2018: 44.2, 2019: 45.1}
    signal = {"mean_length": True, "window": 2, "reference_window": 1}
    procedure = {
        "rule": {"type": "product", "base": "previous_tac", "factors": {"f": signal}},
        "limits": {"when": [{"of": {"mean_length": True}, "below": 45, "max_change": "1%"}]},
    }
    changes = {"procedures.it": procedure, "management.data_lag": {"lengths": 2}}
    study = study_of(tmp_path, with_means(tmp_path, real), changes)
    run = run_of(study, "it")
    advice = mse.advise_study(study)
    assert advice.tac_before_limits[0] == pytest.approx(700 * (46.5 + 44.2) / 2 / 47)
    assert advice.tac[0] == pytest.approx(693)
    assert (run.records[0].tac_before_limits == advice.tac_before_limits[0]).all()
    assert (run.records[0].tac == advice.tac[0]).all()
    by_year = pd.DataFrame(run.mean_length(30), columns=study.calendar.years)
    assert by_year.loc[0, :2019].dropna().to_dict() == real
    assert (by_year.loc[:, 2020:].nunique() == 6).all()


def test_a_jump_from_the_real_lengths_is_pointed_out_and_can_be_scaled_away(tmp_path):
    in_model = pd.Series(history_of(study_of(tmp_path, EXACT))[0], plain.YEARS)
    real = with_means(tmp_path, LC + 1.25 * (in_model.loc[2015:2019] - LC))
    [notice] = length_notices(conditioned_model_of(study_of(tmp_path, real)))
    assert notice.is_warning and "scale_to_years" in notice.text
    scaled = study_of(tmp_path, real, EXACT, {"operating_model.lengths.scale_to_years": "2015-2019"})
    assert history_of(scaled)[:, -1] == pytest.approx(LC + 1.25 * (in_model[2020] - LC))
    assert not any(notice.is_warning for notice in length_notices(conditioned_model_of(scaled)))


def test_a_year_with_no_catch_has_no_sample(tmp_path):
    study = study_of(tmp_path, {"management.agreed_tac": {"2023": 0}})
    has_sample = np.isfinite(run_of(study, "it").mean_length(30))
    assert (has_sample == (np.arange(2001, 2031) != 2023)).all()


def test_lengths_change_no_other_number_and_are_simulated_only_if_read(tmp_path):
    slope = {"rule": {"type": "index_slope", "index": "Survey"}}
    unread = run_of(study_of(tmp_path, {"procedures": {"slope": slope}}), "slope")
    read = run_of(study_of(tmp_path, {"procedures.slope": slope}), "slope")
    assert unread.truth.length_sums.size == 0 and unread.model.length_samples is None
    assert read.truth.length_sums.size and np.array_equal(read.truth.ssb, unread.truth.ssb)


def test_no_number_depends_on_the_block(tmp_path):
    axes = {"reference_set": {"growth.linf": {"values": [58, 62]}, "lengths.scale_to_years": {"values": [2018, 2019]}}}
    study = study_of(tmp_path, with_means(tmp_path, {2018: 46, 2019: 45}), axes, {"replicates": 8})
    histories = condition(study, "reference", range(8), Workers(), "")
    procedure = build_procedure(study, "it")
    alone = [simulate(build_conditioned_model(study, histories.block(range(i, i + 1))), procedure) for i in range(8)]
    assert np.array_equal(run_of(study, "it").tac[:, 20:], np.vstack([run.tac[:, 20:] for run in alone]))


def test_a_users_rule_sees_lengths_with_their_lag_and_never_as_an_index(tmp_path):
    seen = []

    def rule(observations, estimates):
        seen.append(observations)
        return observations.previous_tac

    changes = {"procedures.it.rule": {"type": "python", "function": rule}, "management.data_lag": {"lengths": 3}}
    run_of(study_of(tmp_path, changes), "it")
    for observations in seen:
        assert list(observations.indices) == ["Survey"] and observations.lc == LC
        assert (np.isfinite(observations.mean_length) == (observations.years <= observations.year - 3)).all()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"operating_model.growth": None}, "need a growth curve"),
        ({"operating_model.lengths.growth": GROWTH}, "has its own growth"),
        ({"operating_model.lengths": {"effective_sample_size": 50}}, "as in cv: 0.1"),
        ({"operating_model.lengths": None}, "no future values. Add operating_model.lengths"),
        ({"operating_model.lengths.fleets": ["Trawls"]}, "Did you mean 'Trawl'"),
        ({"operating_model.lengths.scale_to_years": 2019}, "2019 lacks a real mean length"),
        ({"data.lengths": None}, "the study has no lengths"),
        ({"data.lengths": {"lc": 30}}, "classes of one width"),
        ({"data.lengths": {"lc": 360, "class_width": 10}}, "millimetres against centimetres"),
        ({"robustness": {"blind": {"lengths": None}}}, "all cells and scenarios need lengths"),
    ],
)
def test_what_cannot_be_simulated_is_refused(tmp_path, changes, message):
    with pytest.raises(mse.InputError, match=message):
        study_of(tmp_path, changes)


def test_growth_in_millimetres_and_a_closure_that_could_last_are_pointed_out(tmp_path):
    closing = {"procedures.it.rule": FOLLOW | {"factors": {"f": {"mean_length": True, "line": {"40": 0, "45": 1}}}}}
    assert not warnings_of(study_of(tmp_path))
    assert "millimetres" in warnings_of(study_of(tmp_path, {"operating_model.growth": GROWTH | {"linf": 600}}))[0]
    assert "may never open again" in warnings_of(study_of(tmp_path, closing))[0]


def test_a_production_model_cannot_give_lengths(tuna):
    with pytest.raises(mse.InputError, match="A production model has no ages"):
        tuna({"data.lengths": {"lc": 30}, "procedures": {"it": {"rule": FOLLOW}}})
