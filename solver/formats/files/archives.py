"""Zip files: workbooks, folders of tables and folders of CVs."""

import contextlib
import io
import zlib
from collections.abc import Iterator
from pathlib import PurePosixPath
from typing import IO
from xml.etree.ElementTree import ParseError
from xml.parsers.expat import ExpatError
from zipfile import BadZipFile, ZipFile, ZipInfo

from solver.formats.limits import Unreadable
from solver.translation import gettext as _

_UTF8_FLAG, _PASSWORD_FLAG = 0x800, 0x1


@contextlib.contextmanager
def open_archive(data: bytes | IO[bytes]) -> Iterator[ZipFile]:
    """Damage shows only while reading, so the whole block is guarded."""
    try:
        with ZipFile(io.BytesIO(data) if isinstance(data, bytes) else data) as archive:
            if any(member.flag_bits & _PASSWORD_FLAG for member in archive.infolist()):
                raise Unreadable(_("The file has a password. Save a copy without one."))
            yield archive
    except NotImplementedError as error:
        raise Unreadable(
            _("The file is compressed in an unusual way. Make an ordinary zip of it.")
        ) from error
    except (
        BadZipFile,
        EOFError,
        ExpatError,
        KeyError,
        ParseError,
        ValueError,
        zlib.error,
    ) as error:
        raise Unreadable(_("The file is damaged or incomplete. Save it again.")) from error


def members(archive: ZipFile) -> list[tuple[PurePosixPath, ZipInfo]]:
    """The files that a person put in, without those that their system added."""
    found = []
    for member in archive.infolist():
        name = member.filename
        if not member.flag_bits & _UTF8_FLAG:
            # macOS and Linux write UTF-8 names without saying so.
            with contextlib.suppress(UnicodeError):
                name = name.encode("cp437").decode()
        path = PurePosixPath(name.replace("\\", "/"))
        if not (member.is_dir() or "__MACOSX" in path.parts or is_system_file(path.name)):
            found.append((path, member))
    return found


def is_system_file(name: str) -> bool:
    return name.startswith((".", "~$")) or name.lower() in ("thumbs.db", "desktop.ini")
