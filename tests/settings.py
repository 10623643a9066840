"""The real settings, in a folder and a database of this test process's own."""

import atexit
import os
import shutil
import tempfile

_folder = tempfile.mkdtemp(prefix="fairplace-tests-")
atexit.register(shutil.rmtree, _folder, ignore_errors=True)
os.environ["FAIRPLACE_DATA"] = _folder
# The tests must never reach the database, broker, mail server or provider of a real installation.
_services = [name for name in os.environ if name.startswith(("EMAIL_", "OIDC_"))]
for _name in (*_services, "FAIRPLACE_URL", "PORT", "SECRET_KEY"):
    os.environ.pop(_name, None)
for _name in ("DATABASE_URL", "REDIS_URL"):
    os.environ[_name] = os.environ.get(f"TEST_{_name}", "")
os.environ["FAIRPLACE_LANGUAGE"] = os.environ.get("TEST_LANGUAGE", "")

from allocation.settings import *  # noqa: E402, F403
from allocation.settings import DATA_DIR, DATABASES  # noqa: E402

_database = DATABASES["default"]
# A file, not memory, so that real workers can open it too.
if _database["ENGINE"].endswith("sqlite3"):
    _database["NAME"] = str(DATA_DIR / "test.sqlite3")
    _database["OPTIONS"]["init_command"] += "; PRAGMA synchronous=OFF"
    _database["OPTIONS"]["cached_statements"] = 2000
else:
    _database["NAME"] = f"fairplace_test_{os.getpid()}"
_database["TEST"] = {"NAME": _database["NAME"]}
_database["CONN_MAX_AGE"] = 0
# Otherwise every new client scans all the static files.
WHITENOISE_AUTOREFRESH = True
PASSWORD_HASHERS = [
    "django.contrib.auth.hashers.MD5PasswordHasher",
    "django.contrib.auth.hashers.PBKDF2PasswordHasher",
]
