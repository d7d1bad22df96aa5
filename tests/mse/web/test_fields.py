"""What may be typed in a field of the live page, and what the page says about the question."""

import pytest
from live_page import Tab, served

import mse
from mse.language import speaking
from mse.web.fields import Field

AMOUNT = Field("limits", "max_change.up", "Largest rise", None, takes_percentage=True, if_empty="none")
PERCENT = Field("target", "percent", "Probability", 60)


@pytest.mark.parametrize("language, typed", [("en", "50.000"), ("en", "50,000"), ("es", "9,500"), ("es", "9.500")])
def test_a_number_that_may_mean_thousands_is_refused(language, typed):
    with speaking(language), pytest.raises(mse.InputError):
        AMOUNT.read(typed)


@pytest.mark.parametrize(
    "field, typed, value", [(PERCENT, "70%", 70), (PERCENT, "\uff17\uff10", 70), (AMOUNT, "0.500", 0.5)]
)
def test_other_ways_of_typing(field, typed, value):
    assert field.read(typed) == value


def test_the_page_warns_of_a_missed_constraint_an_overridden_limit_and_a_missing_percent_sign(tmp_path):
    with served(mse.init_study("compare", tmp_path), {"replicates": 60, "robustness": None}) as address:
        tab = Tab(address)
        view = tab.answer("Constant catch@green", {"rule.tac": "70000"})
        assert "A constraint is missed" in view["warnings"][0] and "at most 5%" in view["warnings"][0]
        assert any("too small to give the TAC" in text for text in view["warnings"])
        assert sum(cell["text"].startswith("✗") for cell in view["table"]["rows"][0]["cells"]) == 1
        assert not tab.answer("No fishing")["warnings"]

        view = tab.answer("Hockey stick@green", {"limits.max_change.down": "10%"})
        assert any("take precedence" in text and "largest cut 40%" in text for text in view["warnings"])
        assert "write 15%" in tab.answer("Index slope@green", {"limits.max_change.down": "15"})["problem"]
