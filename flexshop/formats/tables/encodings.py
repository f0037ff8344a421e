"""The encoding of CSV files that are not Unicode: as set, or else guessed."""

import codecs
import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from flexshop.formats.files import as_utf8
from flexshop.shop.errors import InputError, quoted

ENCODING = "encoding"

_WESTERN = "windows-1252"
_LATIN = (_WESTERN, "windows-1250", "windows-1254", "windows-1257")
_USUAL = (*_LATIN, "windows-1251", "windows-1253", "windows-1255", "windows-1256", "cp932", "gb18030", "cp949", "cp950")
_WORD = re.compile(rb"[^\x00-\x2f:-?|]+")
_SAMPLE_WORDS = 500
# Signs that may well touch a word: punctuation, a unit's power, a fraction of an inch, and a currency before a sum.
_SIGNS = re.compile(
    r"[\xa0\xab\xad\xae\xb0\xb4\xb7\xbb\xd7\u2013-\u2026\u20ac\u2122]|(?:m|(?<![a-z])in|ft)[\xb2\xb3](?![^\W\d])"
    r"|(?<=\d)[\xbc-\xbe]|[\xbc-\xbe](?=in(?:ch)?\b)|[\xa3\xa5\xb1](?=\d)"
)


def is_unicode(data: bytes) -> bool:
    """Whether a file shows its encoding, by a byte-order mark or by being UTF-8, whole or cut off."""
    if data.isascii() or data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) or data[:64].count(0) > 1:
        return True
    try:
        return not codecs.getincrementaldecoder("utf-8")().decode(data).isascii()
    except UnicodeDecodeError:
        return False


def encoding_named(name: str) -> str | None:
    """Python's name for an encoding of text, such as "Windows-1250", "1250" or "latin 2"."""
    for spelling in (name, name.replace(" ", ""), re.sub(r"(?i)^win(?:dows)?\W*", "cp", name)):
        with suppress(LookupError, ValueError):
            if "a,b".encode(spelling).decode(spelling) == "a,b":
                return codecs.lookup(spelling).name
    return None


def in_utf8(data: bytes, path: Path, encoding: str | None) -> bytes:
    """`encoding` is for a file that does not show its own."""
    if encoding is None or is_unicode(data):
        return as_utf8(data, path)
    try:
        return data.removeprefix(codecs.BOM_UTF8).decode(encoding).encode()
    except UnicodeError:
        raise InputError(
            f"{path}: this is not text in {encoding}. Save it again as UTF-8, or set {ENCODING!r} to what it is in."
        ) from None


def guess_encoding(files: Iterable[bytes], names: str = "") -> str:
    """One encoding for files that were saved together, so that their ids agree. `names` are ids that they may hold.

    A few names are too little for the library to tell the Latin encodings apart. So Windows-1252, the most common,
    stands unless another gives more of the names, or fewer words that no language would have.
    """
    from charset_normalizer import from_bytes

    words = list(dict.fromkeys(word for data in files for word in _foreign_words(data)))[:_SAMPLE_WORDS]
    sample = b" ".join(words)
    matches = from_bytes(sample, cp_isolation=list(_USUAL), threshold=1.0, enable_fallback=False)
    ranks = {codecs.lookup(name).name: (m.chaos, -m.coherence) for m in matches for name in m.could_be_from_charset}
    merits = {}
    for encoding in _USUAL:
        with suppress(UnicodeError):
            texts = [word.decode(encoding) for word in words]
            merits[encoding] = (
                -sum(text in names for text in texts),
                sum(_is_garbled(text, encoding in _LATIN) for text in texts),
                encoding != _WESTERN,
                ranks.get(codecs.lookup(encoding).name, (1.0, 0.0)),
            )
    return min(merits, key=merits.__getitem__, default=_WESTERN)


def _foreign_words(data: bytes) -> list[bytes]:
    lines = [line for line in data.removeprefix(codecs.BOM_UTF8).splitlines() if not line.isascii()]
    return [word for word in _WORD.findall(b"\n".join(lines[:5000])) if not word.isascii()]


def _is_garbled(word: str, is_latin: bool) -> bool:
    word = _SIGNS.sub(" ", word)
    letters = [letter for letter in word if letter.isalpha()]
    has_ascii = any(map(str.isascii, letters))
    has_sign = any(not each.isascii() and unicodedata.category(each)[0] not in "LM" for each in word)
    if has_sign and len(letters) > 1:
        return True
    if is_latin:
        return len(letters) > 2 and not has_ascii
    return has_ascii or bool(re.search("[\uff61-\uff9f]", word))  # half-width kana, which single bytes turn into


def guess_note(data: bytes, encoding: str, where: str) -> str:
    example = "".join(f", as in {quoted(word.decode(encoding, 'replace'))}" for word in _foreign_words(data)[:1])
    return (
        f"it is not UTF-8, and is taken to be {encoding.capitalize()}{example}. "
        f"If that is wrong, save it as UTF-8, or set {ENCODING!r} {where}."
    )
