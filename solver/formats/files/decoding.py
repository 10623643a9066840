"""Bytes to text: what the file marks, else UTF-8, else a code page that the words support."""

import codecs
import re
from collections.abc import Set

from solver.formats.cells import quoted
from solver.formats.files.code_pages import CODE_PAGES, likely_pages, unusual_words
from solver.formats.limits import Unreadable
from solver.formats.sheet import Report
from solver.translation import gettext as _

_SAVE_AGAIN = _("Save the file as “CSV UTF-8” or as a workbook.")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def decode_unicode(data: bytes) -> str | None:
    """The text of a file in any Unicode encoding; None if it is in a legacy code page."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    start = data[:4096]
    if not encoding and start.count(0) > len(start) / 4:
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        text = data.decode(encoding or "utf-8", "replace")
        damaged = text.count("\ufffd")
        intact = len(text) - len(text.encode("ascii", "ignore")) - damaged
        if not encoding and intact <= 2 * damaged and not _has_accented_words(text):
            return None
        at = text.index("\ufffd")
        line = text.count("\n", 0, at) + 1
        near = re.split(r"[\n,;\t]", text[max(at - 30, 0) : at])[-1] + "\ufffd"
        message = _(
            "Line %(line)s has a character in another encoding than the rest of the file, at "
            "%(text)s. Type it again."
        ) % {"line": line, "text": quoted(near)}
        raise Unreadable(f"{message} {_SAVE_AGAIN}") from error


def _has_accented_words(text: str) -> bool:
    """A code page gives valid UTF-8 by chance, but hardly a Latin letter amid plain ones."""
    return re.search(r"[A-Za-z][\xc0-\u017f][A-Za-z]", text) is not None


def decode_code_page(
    file: str, data: bytes, chosen: str | None, vocabulary: Set[str], report: Report
) -> tuple[str, str]:
    """The text and its code page. In doubt, the likeliest reading, and a problem is reported."""
    pages = [chosen] if chosen in CODE_PAGES else likely_pages(data, vocabulary)
    page = pages[0]
    text = data.decode(page, "replace")
    if len(pages) > 1:
        other = data.decode(pages[1], "replace")
        lines = zip(text.splitlines(), other.splitlines(), strict=False)
        number, pair = next(((n, p) for n, p in enumerate(lines, 1) if p[0] != p[1]), (1, ("", "")))
        first, second = (_word_not_in(*pair), _word_not_in(*reversed(pair)))
        message = _(
            "The file does not say how its letters are encoded: %(word)s in %(encoding)s would "
            "be %(other_word)s in %(other_encoding)s."
        ) % {
            "word": quoted(first),
            "encoding": CODE_PAGES[page],
            "other_word": quoted(second),
            "other_encoding": CODE_PAGES[pages[1]],
        }
        place = _("line %(number)s") % {"number": number}
        report.problems.add(file, place, message, _SAVE_AGAIN, remedy="encoding")
    elif "\ufffd" in text:
        message = _("The file is not in %(encoding)s.") % {"encoding": CODE_PAGES[page]}
        report.problems.add(file, "", message, _SAVE_AGAIN, remedy="encoding")
    else:
        sample = ", ".join(quoted(word) for word in unusual_words(text[:100_000])[:3])
        values = {"encoding": CODE_PAGES[page], "words": sample}
        if sample:
            report.notes.add(file, "", _("Read as %(encoding)s: %(words)s.") % values)
        else:
            report.notes.add(file, "", _("Read as %(encoding)s.") % values)
    return text, page


def _word_not_in(line: str, other: str) -> str:
    return next((word for word in unusual_words(line) if word not in other), line)
