"""The formats that `mse init --from` reads. To add one, write its `Reader` in a new module and list it here."""

from mse.drafting import flr, lowestoft, tables

# The first reader that makes an offer reads the file. Plain tables are the most general format, so they stay last.
READERS = [
    lowestoft.READER,
    flr.READER,
    tables.READER,
]
