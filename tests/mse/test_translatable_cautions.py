"""Cautions are made in English, and can be said in another language after they have been copied or stored."""

import pickle

import pytest
import xarray as xr

from mse import language
from mse.errors import ProcedureError
from mse.language import Phrase, _, speaking, translated
from mse.notices import as_cautions, warning
from mse.results.notices import notice_attributes, stored_notices
from mse.results.phrases import phrase_attributes

ENGLISH = "The index is 1.5."
FRENCH = "L'indice vaut 1,5."


@pytest.fixture
def notice(monkeypatch):
    catalogue = {"the index is {value:g}.": "l'indice vaut {value:g}.", "Warning: ": "Attention : "}
    monkeypatch.setattr(language, "_catalogue", lambda _language: catalogue)
    return warning(_("the index is {value:g}.", value=1.5))


def test_a_caution_is_translated_before_it_is_capitalised(notice):
    [caution] = pickle.loads(pickle.dumps(as_cautions([notice])))
    assert caution == ENGLISH
    with speaking("fr"):
        assert translated(caution) == notice.sentence == FRENCH
        assert str(notice) == "Attention : l'indice vaut 1,5."


def test_a_stored_warning_is_translatable_only_with_its_phrase(notice):
    attributes = notice_attributes([notice])
    with_phrases = xr.Dataset(attrs=attributes | phrase_attributes([notice.text, "plain text", None]))
    assert stored_notices(with_phrases) == [notice]
    with speaking("fr"):
        assert as_cautions(stored_notices(with_phrases)) == [FRENCH]
        assert as_cautions(stored_notices(xr.Dataset(attrs=attributes))) == [ENGLISH]


def test_the_reason_of_a_failure_stays_a_phrase(notice):
    assert isinstance(pickle.loads(pickle.dumps(ProcedureError(notice.text))).reason, Phrase)
