"""The largest inputs. A JSON file has room for what the tables can hold."""

from solver.model.errors import InputError
from solver.translation import gettext as _

MEGABYTE = 1024 * 1024

# Of one table, and so the most students, projects or quotas of an instance file.
MAX_ROWS = 1_048_576
# Of all the tables of one import.
MAX_CELLS = 10_000_000

# A cell becomes a ranked id, or an id and its score: 40 bytes if the id is an address.
MAX_JSON_BYTES = 400 * MEGABYTE
# Small values take far more memory than bytes. Commas count them, with no need to parse.
MAX_JSON_COMMAS = 2 * MAX_CELLS

# Names of attributes in a round, and values of one attribute for a student or in a test.
MAX_ATTRIBUTES, MAX_VALUES = 30, 100
# Students in one list.
MAX_TOGETHER, MAX_APART = 20, 200


def check_json_size(name: str, size: int, commas: int = 0) -> None:
    if size > MAX_JSON_BYTES:
        words = {"file": name, "limit": str(MAX_JSON_BYTES // MEGABYTE)}
        raise InputError(_("%(file)s is larger than the limit of %(limit)s MB.") % words)
    if commas > MAX_JSON_COMMAS:
        words = {"file": name, "limit": f"{MAX_JSON_COMMAS:,}"}
        raise InputError(_("%(file)s holds more than the limit of %(limit)s values.") % words)
