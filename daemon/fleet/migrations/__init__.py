"""The centre's tables, as named migrations. A released migration is never edited; add another.

In a script, `{stations}` and `{readers}` stand for the roles that hold those rights.
"""

from . import chains_rows_and_notices

MIGRATIONS = {"001_chains_rows_and_notices": chains_rows_and_notices.SCRIPT}
