"""Plain tables by year: text files, the sheets of workbooks, and the data frames and lists of R."""

from mse.drafting.offers import FirstStudy, Reader
from mse.drafting.tables.first_study import check_catch, draft_text
from mse.drafting.tables.reader import has_table_by_year, offers, offers_in_roles, sheet_offers
from mse.inputs.tables.formats import SUFFIXES

READER = Reader(
    contents="table by year",
    suffixes=SUFFIXES,
    offers=offers,
    sheet_offers=sheet_offers,
    offers_in_roles=offers_in_roles,
    recognises=has_table_by_year,
    remedy="A table needs a header row, and a column of years; if the years run across, transpose it.",
    first_study=FirstStudy(history_role="catch", draft_text=draft_text, check_history=check_catch),
)
