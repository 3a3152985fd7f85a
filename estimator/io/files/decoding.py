"""Bytes to text."""

import codecs
import re

from charset_normalizer import from_bytes

from estimator._util.errors import LogError
from estimator.io.findings import Question

#: UTF-32 comes first, since one of its marks begins with that of UTF-16.
_MARKS = {"utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)}
_CODE_PAGES = [f"cp{number}" for number in (*range(1250, 1258), 874, 932, 949, 950)] + ["gb18030"]
_OTHER_FILES = {
    b"%PDF": "a PDF",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"\x1f\x8b": "a compressed archive",
    b"PAR1": "a Parquet file",
    b"SQLite format": "a database",
}
_SAVE_AS = "Save the log as CSV, XLSX, XLS or ODS."
_PROBE = 65_536


def decode(data: bytes, encoding: str | None) -> tuple[str, str]:
    """The text of a file, and the name of its encoding."""
    for magic, what in _OTHER_FILES.items():
        if data.startswith(magic):
            raise LogError(f"The file is {what}, not a table. {_SAVE_AS}")
    encoding = encoding or _wide_encoding(data)
    if encoding:
        try:
            text = data.decode(encoding)
            text.encode()  # A few codecs let through halves of characters, which nothing later could store.
        except (LookupError, ValueError) as error:
            raise Question(
                f"The file cannot be read as {encoding}: it is cut off, or has another encoding ({error}). "
                f"Save it again as UTF-8, or set the encoding.",
                "encoding",
            ) from None
    else:
        text, encoding = _narrow_text(data)
    head = text[:_PROBE]
    if len(re.findall(r"[\x01-\x08\x0e-\x19\x1c-\x1f]", head)) > 0.02 * len(head):
        raise LogError(f"The file holds binary data, not a table. {_SAVE_AS}")
    if re.match(r"""\W*(<(\?xml|!doctype|html|table)|[\[{]\s*(\{|"[^"]*"\s*:))""", head[:500], re.IGNORECASE):
        raise LogError(f"The file is HTML, XML or JSON, whatever its name says. {_SAVE_AS}")
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\0", ""), encoding


def _wide_encoding(data: bytes) -> str | None:
    for encoding, marks in _MARKS.items():
        if data.startswith(marks):
            return encoding
    even, odd = (data[first:_PROBE:2].count(0) for first in (0, 1))
    if max(even, odd) > min(len(data), _PROBE) / 4 > 10 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _narrow_text(data: bytes) -> tuple[str, str]:
    try:
        return data.decode(), "utf-8"
    except UnicodeDecodeError as error:
        begin = data.rfind(b"\n", max(0, error.start - 1000), error.start) + 1 or max(0, error.start - 1000)
    sample = b"\n".join(line for line in data[begin : begin + _PROBE].splitlines() if not line.isascii())
    around = data[max(0, begin - _PROBE) : begin + _PROBE].decode(errors="replace")
    strays = around.count("\ufffd")
    if data.startswith(codecs.BOM_UTF8) or len(re.findall(r"[^\x00-\x7f]", around)) >= 3 * strays:
        # UTF-8 in which an older editor has stored a few letters its own way.
        text = data.decode(errors="surrogateescape")  # This turns each stray byte into one of 128 stand-ins.
        letters = {0xDC00 + byte: bytes([byte]).decode("cp1252", "backslashreplace") for byte in range(0x80, 0x100)}
        return text.translate(letters), "utf-8, with some cp1252"
    encoding = "cp1252"
    # Western accents stand alone or in pairs, and statistics on so few letters would only find exotic code pages.
    if re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", sample):
        best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
        encoding = best.encoding if best else encoding
    # A byte with no letter in the code page keeps its number, so that two ids never become one.
    return data.decode(encoding, errors="backslashreplace"), encoding
