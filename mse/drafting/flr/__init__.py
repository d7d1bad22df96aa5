"""The objects of FLR: an FLStock, as a table or in a file from R, and survey indices in a file from R."""

from mse.drafting.flr.first_study import draft_text
from mse.drafting.flr.reader import offers, offers_in_roles
from mse.drafting.offers import FirstStudy, Reader
from mse.inputs.tables.formats import SUFFIXES

READER = Reader(
    contents="FLStock",
    suffixes=SUFFIXES,
    offers=offers,
    offers_in_roles=offers_in_roles,
    first_study=FirstStudy(history_role="assessment", draft_text=draft_text),
)
