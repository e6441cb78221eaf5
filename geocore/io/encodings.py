"""Which encoding a text file is in."""

import codecs
import re

from charset_normalizer import from_bytes

# Byte order marks. UTF-32's come first, since one of them starts with one of UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN = ("cp1252", "cp850", "mac_roman")
# What a western table is likely to hold beyond ASCII.
_EXPECTED = set("áàâãäåçéèêëíîïñóôõöøúüßÁÀÂÃÄÅÇÉÍÑÓÔÕÖØÚÜ°ºªµ²³–—\u2018\u2019\u201c\u201d\xa0")
_BYTES_SEEN = 5_000_000
_WORDS_SEEN = 2000


def detect_encoding(content: bytes) -> tuple[str, bool]:
    """Return the encoding of a file's content, and whether the content makes it certain."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding, True
    head = content[:4096]
    if head.count(0) > len(head) / 4:  # in UTF-16, one byte of every ASCII letter is zero
        little_endian = head[1::2].count(0) > head[::2].count(0)
        encoding = "utf-16-le" if little_endian else "utf-16-be"
        return encoding, True
    try:
        content.decode("utf-8")
    except UnicodeDecodeError:
        return _code_page(content), False
    return "utf-8", True


def _code_page(content: bytes) -> str:
    """Return the likeliest encoding of text that is not UTF-8, judged by its words that are not ASCII."""
    words = re.findall(rb"[A-Za-z]*[\x80-\xff][A-Za-z\x80-\xff]*", content[:_BYTES_SEEN])[:_WORDS_SEEN]
    sample = b" ".join(words)
    accents = bytes(byte for byte in sample if byte >= 0x80)
    # Statistical detection needs whole foreign words. It goes astray on an accent here and there.
    foreign = len(re.findall(rb"[\x80-\xff]{3}", sample)) > len(words) / 3
    if foreign:
        best = from_bytes(sample, cp_exclusion=["utf_16", "utf_16_le", "utf_16_be"]).best()
        if best:
            return best.encoding

    def expected_letters(code_page: str) -> int:
        return sum(letter in _EXPECTED for letter in accents.decode(code_page, "replace"))

    return max(_WESTERN, key=expected_letters)
