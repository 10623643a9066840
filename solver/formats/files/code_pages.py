"""Which legacy code page a file is in, judged by the words that each one makes of it.

A list of names is too short and too mixed for statistical detectors, which mistake the Central
European ő and ű for the Western õ and û. So Latin pages are judged by spelling: a word must be
possible in one language.
"""

import re
import unicodedata
from collections.abc import Set

from charset_normalizer import from_bytes

from solver.translation import gettext as _

CODE_PAGES = {
    "cp1252": _("Western European (Windows-1252)"),
    "cp1250": _("Central European (Windows-1250)"),
    "cp1254": _("Turkish (Windows-1254)"),
    "cp1257": _("Baltic (Windows-1257)"),
    "mac_roman": _("Western European (Mac)"),
    "mac_latin2": _("Central European (Mac)"),
    "cp850": _("Western European (DOS)"),
    "cp852": _("Central European (DOS)"),
    "cp1251": _("Cyrillic (Windows-1251)"),
    "cp1253": _("Greek (Windows-1253)"),
    "cp1255": _("Hebrew (Windows-1255)"),
    "cp1256": _("Arabic (Windows-1256)"),
    "cp932": _("Japanese (Shift JIS)"),
    "gbk": _("Simplified Chinese (GBK)"),
    "cp950": _("Traditional Chinese (Big5)"),
    "cp949": _("Korean (Windows-949)"),
}
_COMMON = ("cp1252", "cp1250")
_LATIN = tuple(CODE_PAGES)[:8]
_SCRIPTS = {
    "cp1251": ("CYRILLIC",),
    "cp1253": ("GREEK",),
    "cp1255": ("HEBREW",),
    "cp1256": ("ARABIC",),
    "cp932": ("CJK", "HIRAGANA", "KATAKANA", "IDEOGRAPHIC"),
    "gbk": ("CJK",),
    "cp950": ("CJK",),
    "cp949": ("HANGUL",),
}
_EVERYDAY = {"gbk": "gb2312", "cp949": "euc_kr"}

_VOWELS = "aeiouyáéíóúýěůäöüőűąę"
# Each language's own letters, and the places where they never stand.
_LANGUAGES = [
    (set(letters), re.compile(never or "(?!)"))
    for letters, never in (
        ("áéíóöőúüű", ""),  # Hungarian
        ("äöüßé", "^ß"),  # German
        ("àâçéèêëîïôùûüœÿ", "è$|[aeo]è|è[aeiou]|ê[aeiou]|ê$|^û|û(?![tlrmnc]|$)|(?<!o)ù|^œ(?![iu])"),
        ("àèéìòù", "[àèéìòù].|aè"),  # Italian
        ("áéíñóúü", "ñ(?![aeiouáéíóú])"),  # Spanish
        ("àçéèíïòóúü", "[èò]$|[aeo]è|è[aeou]"),  # Catalan
        ("áàâãçéêíóôõú", "õ(?!e)|ã(?![oe]|s?$)|ê[aeiou]"),  # Portuguese
        ("æøåé", "[aeiou]æ|[aei]ø|ø[aáíé]"),  # Danish, Norwegian
        ("åäöéšž", ""),  # Swedish, Finnish
        ("áðéíóúýþæö", "^ð|.þ|[aeiou]æ|[aeiouy]ý"),  # Icelandic
        ("õäöüšž", "[cqwxyz]|õ$|[aeiou][^aeiou]+õ"),  # Estonian
        (
            "áčďéěíňóřšťúůýžäĺľôŕ",  # Czech, Slovak
            f"[^{_VOWELS}][čř](?![{_VOWELS}])|^ř(?![{_VOWELS}])|[^{_VOWELS}r]ň$|[^bdfmnptv]ě"
            f"|[^{_VOWELS}]ŕ$|(^|[{_VOWELS}])ý",
        ),
        ("ąćęłńóśźż", f"[ćńśź][{_VOWELS}]|[^{_VOWELS}rśź][ćń]|^[ąęń]"),  # Polish
        ("čćđšž", f"[^{_VOWELS}r][čć](?![{_VOWELS}])"),  # Croatian, Serbian, Slovene
        ("ăâîşţ", "ăo|[qwy]"),  # Romanian
        ("çğıöşüâî", "^ğ"),  # Turkish
        ("ąčęėįšųūž", ""),  # Lithuanian
        ("āčēģīķļņšūž", ""),  # Latvian
    )
]
_TOKEN = re.compile(r"[A-Za-z\x80-\U0010ffff]+")
_PUNCTUATION = re.compile("[\xa0‘’‚“”„«»–—…•·°€£§©®™´×]")
_SAMPLE_BYTES = 100_000


def unusual_words(text: str) -> list[str]:
    """The distinct words of a text that are not plain ASCII, in order."""
    tokens = dict.fromkeys(_TOKEN.findall(text))
    return [token for token in tokens if not token.isascii()]


def likely_pages(data: bytes, vocabulary: Set[str]) -> list[str]:
    """One code page if the evidence settles it, else those in doubt, the likeliest first.

    `vocabulary` holds casefolded words known to be spelt right, such as the projects' names.
    """
    lines = b"\n".join(dict.fromkeys(line for line in data.splitlines() if not line.isascii()))
    sample = lines[: max(lines.find(b"\n", _SAMPLE_BYTES), 0) or None]
    texts: dict[str, str] = {}
    for page in CODE_PAGES:
        try:
            text = sample.decode(page)
        except UnicodeDecodeError:
            continue
        if text not in texts.values():
            texts[page] = text
    found = {page: unusual_words(text) for page, text in texts.items()}
    hits = {page: sum(word.casefold() in vocabulary for word in found[page]) for page in found}
    pages = [page for page in found if hits[page] == max(hits.values())]
    if len(pages) == 1:
        return pages

    misfits = {
        page: sum(not _is_spelt_well(word, page) for word in found[page]) / max(len(found[page]), 1)
        for page in pages
    }
    pages.sort(key=misfits.__getitem__)
    best = [page for page in pages if misfits[page] == misfits[pages[0]]]
    if misfits[pages[0]] > 0.5:
        return pages
    best = [page for page in best if page in _COMMON] or best
    if "cp1254" in best:
        return ["cp1254"]  # its few own letters also pass as Baltic ones
    if len(best) > 1 and not set(best) & set(_LATIN):
        guess = from_bytes(sample, cp_isolation=best).best()
        if guess and guess.encoding in best and guess.coherence >= 0.3:
            return [guess.encoding]
    return best


def _is_spelt_well(token: str, page: str) -> bool:
    if re.search(r"[^\W\d_][‚“„«•·°€£§©×][^\W\d_]", token):
        return False
    return all(
        word.isascii() or (_has_sane_case(word) and _fits_a_language(word, page))
        for word in _PUNCTUATION.split(token)
    )


def _has_sane_case(word: str) -> bool:
    inner_capital = any(not letter.isascii() and letter.isupper() for letter in word[1:])
    return word.isalpha() and (word.replace("ß", "").isupper() or not inner_capital)


def _fits_a_language(word: str, page: str) -> bool:
    if page in _EVERYDAY and len(word.encode(_EVERYDAY[page], "ignore")) != 2 * len(word):
        return False  # almost any bytes give some rare character
    if page in _SCRIPTS:
        scripts = {unicodedata.name(letter, "?").split()[0] for letter in word}
        return len(word) > 1 and all(script.startswith(_SCRIPTS[page]) for script in scripts)
    word = word.replace("İ", "i").lower()
    accented = [letter for letter in word if not letter.isascii()]
    if len(accented) == len(word) > 2:
        return False
    return any(set(accented) <= letters and not never.search(word) for letters, never in _LANGUAGES)
