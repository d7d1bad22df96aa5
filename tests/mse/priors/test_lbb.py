"""LBB's intervals, and its two conventions."""

import numpy as np
import pandas as pd
import pytest
import yaml
from scipy import stats

import mse
from mse.priors.lbb.fit import build_lbb
from mse.priors.lbb.settings import Lbb

WIDTH = 2.0
TRUE_PRIORS = {
    "linf": {"mean": 100, "sd": 1},
    "lc": {"mean": 40, "sd": 4},
    "slope": {"mean": 20, "sd": 2},
    "f_over_k": {"lognormal": {"median": 1.5, "sd": 0.5}},
}


def sampled_stock(random, fish):
    """A truth from `TRUE_PRIORS`, and a sample of its catch by length, from survival through small steps of age."""
    linf, lc, slope, m_over_k = random.normal([100, 40, 20, 1.5], [1, 4, 2, 0.15])
    f_over_k = 1.5 * random.lognormal(0, 0.5)
    step = 0.002  # of age × K
    length = linf * (1 - np.exp(-np.arange(0, 12, step)))
    selected = 1 / (1 + np.exp(-slope * (length - lc) / linf))
    caught = selected * np.exp(-step * np.cumsum(m_over_k + f_over_k * selected))
    classes = np.arange(10, linf, WIDTH)
    shares = np.histogram(length, np.append(classes, np.inf), weights=caught)[0]
    table = pd.DataFrame([random.multinomial(fish, shares / shares.sum())], [2020], classes)
    # LBB names a class by its lower bound, and takes its selectivity half a class below that.
    truth = {"linf": linf, "lc": lc - WIDTH, "slope": slope, "m_over_k": m_over_k, "f_over_k": f_over_k}
    return table, truth | {"z_over_k": m_over_k + f_over_k}


def lbb(table, **settings):
    built = build_lbb(Lbb(type="lbb", lengths="lengths.csv", **settings), table, "")
    return built.draws.join(built.intervals)


def coverage(seed, stocks, fish, priors):
    """How many intervals hold the truth, by quantity; and the fits, with the truth."""
    random = np.random.default_rng(seed)
    samples = [sampled_stock(random, fish) for _ in range(stocks)]
    fits = pd.concat([lbb(table, pile_up=True, priors=priors) for table, _ in samples], ignore_index=True)
    truths = pd.DataFrame([truth for _, truth in samples])
    covered = {name: truths[name].between(fits[f"{name}_lower"], fits[f"{name}_upper"]).sum() for name in truths}
    return covered, fits, truths


@pytest.mark.parametrize("priors", [TRUE_PRIORS, {}], ids=["true priors", "priors from the lengths"])
@pytest.mark.slow
def test_intervals_cover_a_known_truth(priors):
    """The sample is a tenth of the concentration, so intervals that trusted that would cover about half the time."""
    stocks, fish = 80, 1000
    covered, fits, truths = coverage(0, stocks, fish, priors)
    # Over 400 stocks the coverage is 0.91 to 0.98. This bound holds for any seed if it is at least 0.9.
    assert min(covered.values()) >= stats.binom.ppf(1e-4, stocks, 0.9), covered
    assert fits.effective_sample_size.median() == pytest.approx(fish, rel=0.2)
    if priors:  # they are not wider than the errors call for
        for name in "lc", "z_over_k":
            stated_sd = np.log(fits[f"{name}_upper"] / fits[f"{name}_lower"]) / 4
            assert (np.log(fits[name] / truths[name]) / stated_sd).std() > 0.7


@pytest.mark.slow
def test_the_lbb_conventions_fill_empty_classes_and_hold_the_slope():
    table, _ = sampled_stock(np.random.default_rng(0), 3000)
    table = table.astype(float)
    table.loc[2020, [50.0, 60.0]] = 0
    left_out = table.drop(columns=[50.0, 60.0])
    settings = {"priors": TRUE_PRIORS, "conventions": "lbb"}
    pd.testing.assert_frame_equal(lbb(left_out, **settings), lbb(table, **settings))

    # The same estimates come from the standard conventions, if the filling is done beforehand.
    counts = table.loc[2020]
    with_fish = counts.index[counts > 0]
    filled = counts.where(counts > 0, counts[with_fish].min() / 100).loc[: with_fish[-1]]
    filled.loc[: with_fish[0]] = 0
    names = ["linf", "lc", "slope", "m_over_k", "f_over_k"]
    by_hand = lbb(filled.to_frame().T, priors=TRUE_PRIORS)
    np.testing.assert_allclose(lbb(table, **settings)[names], by_hand[names], rtol=1e-4)
    assert not np.allclose(lbb(table, priors=TRUE_PRIORS)[names], by_hand[names], rtol=0.01)

    l10, l90 = (counts.index[counts > share * counts.max()][0] for share in (0.1, 0.9))
    slope = {"mean": np.log(counts.max() / counts[l10]) * 100 / ((l90 - l10) / 2), "cv": 0.025}
    held, given = (lbb(table, conventions="lbb", priors=TRUE_PRIORS | {"slope": prior}) for prior in (None, slope))
    np.testing.assert_allclose(held[names], given[names], rtol=1e-4)


@pytest.mark.parametrize(
    "conventions, expected", [("standard", {"m_over_k": 1.54}), ("lbb", {"m_over_k": 1.27, "z_over_k": 3.2})]
)
@pytest.mark.slow
def test_rose_shrimp_under_both_conventions(shared, tmp_path, conventions, expected):
    priors = {"linf": {"mean": 40, "sd": 0.4}, "lc": {"mean": 15.3, "sd": 1.5}}
    priors["f_over_k"] = {"lognormal": {"median": 0.926, "sd": 0.5}}
    prior = {"type": "lbb", "lengths": str(shared / "data/lbb/rose_shrimp_lengths.csv"), "length_multiplier": 0.1}
    prior |= {"below": 40, "priors": priors, "conventions": conventions}
    (tmp_path / "study.yaml").write_text(yaml.safe_dump({"version": 1, "priors": {"shrimp": prior}}))
    mse.build_priors(tmp_path / "study.yaml", tmp_path / "out")
    fits = pd.read_csv(tmp_path / "out/prior-shrimp.csv")
    assert (fits.linf.median(), fits.lc.tail(3).mean()) == pytest.approx((39.3, 18.9), rel=0.03)
    assert fits[list(expected)].median().to_dict() == pytest.approx(expected, rel=0.03)
    assert fits.z_over_k.between(fits.z_over_k_lower, fits.z_over_k_upper).all()
    assert "with 95% intervals" in (tmp_path / "out/priors.html").read_text(encoding="utf-8")
