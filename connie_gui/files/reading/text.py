"""From the bytes of a text file to UTF-8 with plain line ends."""

import codecs
import re
from collections.abc import Iterator

from connie_gui.files.reading.options import ChoiceNeeded
from connie_gui.files.reading.remarks import Record, quote
from connie_gui.model.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE = 1 << 16
_PIECE = 1 << 22  # one call on a whole large file would hold up the window
_WESTERN = "cp1252"
_NOT_WESTERN = re.compile(r"[^\x00-\x7f]{3}|\ufffd|[ƒ‡ˆ‰‹›˜¢-¦¨¬¯±³¸¹¼-¾÷][A-Za-z]")
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19]")


def to_utf8(data: bytes, record: Record) -> bytes:
    chosen = record.options.encoding
    wide = _marked_encoding(data) or (chosen if b"\0" in data[:_SAMPLE] else None)
    if wide:
        data = _recode(data, wide)
    if _CONTROL.search(data[:_SAMPLE]):
        raise InputError("The file is not text or a table that ConNIe knows. Save it as CSV.")
    if not _is_utf8(data):
        data = _from_code_page(data, record)
    data = data.removeprefix(codecs.BOM_UTF8).removesuffix(b"\x1a")
    if b"\r" not in data:
        return data
    pieces = pieces_of(data)
    return b"".join(re.sub(rb"\r*\n|\r", b"\n", piece) for piece in pieces)


def pieces_of(data: bytes) -> Iterator[bytes]:
    """Runs of whole lines."""
    start = 0
    while start < len(data):
        end = data.find(b"\n", start + _PIECE) + 1 or len(data)
        yield data[start:end]
        start = end


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Separators and digits leave a zero in every other byte of UTF-16 that has no mark.
    even, odd = data[0:_SAMPLE:2], data[1:_SAMPLE:2]
    for zeros, others, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > 0.3 * len(zeros) and others.count(0) < 0.05 * len(others):
            return encoding
    return None


def _recode(data: bytes, encoding: str) -> bytes:
    try:
        return data.decode(encoding).encode()
    except LookupError:
        raise ChoiceNeeded(f"There is no text encoding '{encoding}'.", "encoding") from None
    except UnicodeError:
        raise ChoiceNeeded(
            f"The file is cut short, or its text encoding is not {encoding}.", "encoding"
        ) from None


def _is_utf8(data: bytes) -> bool:
    try:
        for piece in pieces_of(data):
            piece.decode()
    except UnicodeError:
        return False
    return True


def _from_code_page(data: bytes, record: Record) -> bytes:
    lines = data.splitlines(keepends=True)
    foreign = [n for n, line in enumerate(lines) if not line.isascii() and not _is_utf8(line)]
    if record.options.encoding is None:
        _assume_western(b"".join(lines[n] for n in foreign[:500]), foreign[0] + 1, record)
    encoding = record.options.encoding or _WESTERN
    if encoding != _WESTERN:
        return _recode(data, encoding)
    # Line by line, because rows pasted in from a UTF-8 file keep their encoding.
    for n in foreign:
        lines[n] = _recode(lines[n], encoding)
    return b"".join(lines)


def _assume_western(sample: bytes, first_line: int, record: Record) -> None:
    """Western text has an accent here and there. Anything else is asked: the bytes cannot tell."""
    western = sample.decode(_WESTERN, "replace")
    if _NOT_WESTERN.search(western):
        from charset_normalizer import from_bytes

        match = from_bytes(sample).best()
        guess = match.encoding if match else _WESTERN
        line = sample.splitlines()[0].decode(guess, "replace")
        raise ChoiceNeeded(
            f"The file is not in UTF-8, and does not say which text encoding it has. "
            f"In {guess}, line {first_line} would read {quote([line])}.",
            "encoding",
            guess,
            "another code page",
        )
    example = re.findall(r"\w*[^\x00-\x7f]\w*", western)[:1]
    record.note(f"The text is not UTF-8 and was read as Windows-1252, as in {quote(example)}.")
    record.settle(encoding=_WESTERN)
