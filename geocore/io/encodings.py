"""Which encoding a text file is in."""

import codecs
import re

from charset_normalizer import from_bytes

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN = ("cp1252", "cp850", "mac_roman")
_EXPECTED = set("áàâãäåçéèêëíîïñóôõöøúüßÁÀÂÃÄÅÇÉÍÑÓÔÕÖØÚÜ°ºªµ²³–—\u2018\u2019\u201c\u201d\xa0")


def detect_encoding(content: bytes) -> tuple[str, bool]:
    """The encoding, and whether the file makes it certain."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding, True
    head = content[:4096]
    if head.count(0) > len(head) / 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be", True
    try:
        content.decode("utf-8")
    except UnicodeDecodeError:
        return _code_page(content), False
    return "utf-8", True


def _code_page(content: bytes) -> str:
    words = re.findall(rb"[A-Za-z]*[\x80-\xff][A-Za-z\x80-\xff]*", content[:5_000_000])[:2000]
    sample = b" ".join(words)
    accents = bytes(byte for byte in sample if byte >= 0x80)
    # Statistical detection needs whole foreign words. It goes astray on an accent here and there.
    foreign = len(re.findall(rb"[\x80-\xff]{3}", sample)) > len(words) / 3
    if foreign and (best := from_bytes(sample, cp_exclusion=["utf_16", "utf_16_le", "utf_16_be"]).best()):
        return best.encoding
    return max(_WESTERN, key=lambda page: sum(letter in _EXPECTED for letter in accents.decode(page, "replace")))
