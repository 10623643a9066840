"""The folder that holds an installation's state, and the secret key kept in it."""

import os
import secrets
import tempfile
from contextlib import suppress
from pathlib import Path


def data_folder() -> Path:
    if chosen := os.environ.get("FAIRPLACE_DATA"):
        return Path(chosen).expanduser().resolve()
    return Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local/share") / "fairplace"


def stored_secret_key(folder: Path) -> str:
    """Read the key, drawing it on first use."""
    path = folder / "secret-key"
    if not path.exists():
        # Processes start together. A hard link publishes a whole key, and only the first one.
        with tempfile.NamedTemporaryFile("w", dir=folder) as draft:
            draft.write(secrets.token_urlsafe(50))
            draft.flush()
            with suppress(FileExistsError):
                os.link(draft.name, path)
    return path.read_text().strip()
