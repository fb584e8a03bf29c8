"""From the bytes of a text file to UTF-8 with plain line ends."""

import codecs
import io
import re
from collections.abc import Iterator
from itertools import islice

from connie_gui.files.reading.options import CODE_PAGES, ChoiceNeeded
from connie_gui.files.reading.remarks import Account, quote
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
_STRAYS = re.compile(r"[\udc80-\udcff]+")  # how bytes that are not UTF-8 are escaped
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19]")


def to_utf8(data: bytes, account: Account) -> bytes:
    chosen = account.options.encoding
    wide = _marked_encoding(data) or (chosen if b"\0" in data[:_SAMPLE] else None)
    if wide:
        data = _recode(data, wide)
    if len(_CONTROL.findall(data[:_SAMPLE])) > max(2, min(len(data), _SAMPLE) / 50):
        raise InputError("The file is not text or a table that ConNIe knows. Save it as CSV.")
    if (at := data.find(b"\0")) >= 0:
        line = data.count(b"\n", 0, at) + 1
        raise InputError(f"Line {line} holds a zero byte, so the file is damaged. Save it again.")
    if not _is_utf8(data):
        data = _from_code_page(data, account)
    data = data.removeprefix(codecs.BOM_UTF8).removesuffix(b"\x1a")
    if data.startswith(b"```"):  # copied from a web page with its code fence
        data = re.sub(rb"(?m)^```\w*", b"", data)
    if b"\r" not in data:
        return data
    return b"".join(
        piece.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        for piece in pieces_of(data)
    )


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


def _from_code_page(data: bytes, account: Account) -> bytes:
    if account.options.encoding is None:
        _assume_western(data, account)
    if account.options.encoding != _WESTERN:
        return _recode(data, account.options.encoding or "")
    # What is valid as UTF-8 stays so, since files are often pieced together from both.
    return b"".join(_STRAYS.sub(_western, _escaped(piece)).encode() for piece in pieces_of(data))


def _escaped(data: bytes) -> str:
    return data.decode(errors="surrogateescape")


def _western(strays: re.Match[str]) -> str:
    return strays[0].encode(errors="surrogateescape").decode(_WESTERN, "replace")


def _assume_western(data: bytes, account: Account) -> None:
    """Western text has an accent here and there. Anything else is asked: the bytes cannot tell."""
    lines = enumerate(io.BytesIO(data), 1)
    foreign = dict(islice(((n, line) for n, line in lines if not _is_utf8(line)), 500))
    sample = b"".join(foreign.values())
    strays = sum(map(len, _STRAYS.findall(_escaped(sample))))
    mostly_utf8 = sum(byte > 127 for byte in sample) > 3 * strays
    # Chinese text can pass for UTF-8 in stretches, but hardly for a whole line.
    start = data[:_PIECE].splitlines()
    mostly_utf8 &= any(not line.isascii() and _is_utf8(line) for line in start)
    if not mostly_utf8 and _NOT_WESTERN.search(sample.decode(_WESTERN, "replace")):
        from charset_normalizer import from_bytes

        match = from_bytes(sample, cp_isolation=list(CODE_PAGES)).best()
        guess, number = match.encoding if match else _WESTERN, min(foreign)
        line = foreign[number].decode(guess, "replace")
        raise ChoiceNeeded(
            "The file is not in UTF-8, and does not say which text encoding it has. "
            f"In {guess}, line {number} would read {quote([line])}.",
            "encoding",
            guess,
            "another code page",
        )
    word = re.findall(rf"\w*{_STRAYS.pattern}\w*", _escaped(sample))[0]
    example = quote([_STRAYS.sub(_western, word)])
    account.note(f"Text that is not UTF-8 was read as Windows-1252, as in {example}.")
    account.settle(encoding=_WESTERN)
