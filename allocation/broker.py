"""The embedded broker: Kombu's filesystem transport, made safe for concurrent processes."""

import json
import time
import uuid
from pathlib import Path
from typing import Any

from kombu.transport import filesystem, virtual


class Channel(filesystem.Channel):
    # Fanout needs a shared table of bindings, which processes that start together corrupt.
    supports_fanout = False
    get_table = virtual.Channel.get_table
    _delete = virtual.Channel._delete

    def _put(self, queue: str, message: Any, **kwargs: Any) -> None:  # type: ignore[override]
        # Kombu writes in place, so a consumer can take half a message and crash on it.
        draft = Path(self.data_folder_out) / f"{time.time_ns()}_{uuid.uuid4()}"
        draft.write_text(json.dumps(message))
        draft.rename(f"{draft}.{queue}.msg")


class Transport(filesystem.Transport):
    Channel = Channel
