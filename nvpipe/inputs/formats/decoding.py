"""From the bytes of a text file to UTF-8 with plain line ends."""

import codecs
import re

from nvpipe.errors import InputError
from nvpipe.inputs.log import Log, quoted

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_HEAD_BYTES = 4096
_CHECK_BYTES = 2**18
_JUDGED_BYTES = 2**20

# Any bytes decode as Windows-1252, so the result must look like a Western language: its letters
# come a few at a time, and its symbols stand between words.
_WESTERN_LETTER = "À-ÖØ-öø-ÿœŒ"
_WESTERN_SYMBOL = "€£¥°®©™«»µ½¼¾²³§ºª¡¿•…„“”\u2018\u2019\u2013\u2014\xa0\xb4·\xd7"
_NOT_WESTERN = re.compile(
    rf"[^\x00-\x7f{_WESTERN_LETTER}{_WESTERN_SYMBOL}]|[^\x00-\x7f]{{4}}|[ÐðÞþÝý]"
    rf"|(?<![A-Za-z{_WESTERN_LETTER}])[{_WESTERN_LETTER}]{{2,}}(?![A-Za-z{_WESTERN_LETTER}])"
    r"|[A-Za-z][£¥¡¿³¼¾„“”•…§][a-z]|[a-z][À-ÖØ-Þ][a-z]"
)


def to_utf8(data: bytes, stated: str | None, log: Log) -> bytes:
    text = _transcoded(data, stated, log).removeprefix(codecs.BOM_UTF8).rstrip(b"\x00\x1a")
    head = text[:_HEAD_BYTES]
    if len(re.findall(rb"[\x01-\x08\x0e-\x1a]", head)) > len(head) / 50 + 1:
        raise _not_text()
    if b"\r" in text:
        text = text.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return text


def _not_text() -> InputError:
    return InputError("it is not text. Export it as CSV, TSV, Parquet, xlsx or JSON Lines.")


def _transcoded(data: bytes, stated: str | None, log: Log) -> bytes:
    """What a file proves about itself wins over `--encoding`, which may be meant for another."""
    if stated:
        _check_known(stated)
    if wide := _wide_encoding(data):
        return _decoded(data, wide, log)
    shifts = stated and b"\x1b$" in data  # ISO 2022 hides in ASCII
    if not shifts and _is_utf8(data):
        return data
    if stated:
        return _decoded(data, stated, log)
    return _guessed(data.removeprefix(codecs.BOM_UTF8), log)


def _check_known(encoding: str) -> None:
    try:
        "a".encode(encoding)
    except (LookupError, ValueError):
        raise InputError(
            f"--encoding {quoted(encoding)} is unknown. Use a name such as cp1252, cp1251 or gbk."
        ) from None


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:_HEAD_BYTES]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 20:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _is_utf8(data: bytes) -> bool:
    if data.isascii():
        return True
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for start in range(0, len(data), _CHECK_BYTES):
            decoder.decode(data[start : start + _CHECK_BYTES])
        decoder.decode(b"", final=True)
    except UnicodeDecodeError:
        return False
    return True


def _decoded(data: bytes, encoding: str, log: Log) -> bytes:
    try:
        text = data.decode(encoding).encode()
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            f"line {line} is not {encoding} text. Name the right --encoding, or save it as UTF-8."
        ) from None
    log.note(f"The text is read as {encoding}.")
    return text


def _guessed(data: bytes, log: Log) -> bytes:
    """Windows-1252, keeping the UTF-8 words of a file that was edited in both."""
    if b"\x00" in data[:_HEAD_BYTES]:
        raise _not_text()
    if len(data) > _JUDGED_BYTES and not re.search(rb"[\xc2-\xf4][\x80-\xbf]", data):
        # No UTF-8 is mixed in, so a stretch of it can speak for the whole.
        first = re.search(rb"[\x80-\xff]", data)
        _converted_by_word(data[: (first.start() if first else 0) + _JUDGED_BYTES], log)
        return _decoded(data, "cp1252", Log())
    return _converted_by_word(data, log)


def _converted_by_word(data: bytes, log: Log) -> bytes:
    known: dict[bytes, bytes] = {}

    def convert(match: re.Match[bytes]) -> bytes:
        word = match[0]
        if word not in known:
            known[word] = word if _is_utf8(word) else _western(word, data, match.start())
        return known[word]

    text = re.sub(rb"(?<![A-Za-z])[A-Za-z]*+[\x80-\xff][A-Za-z\x80-\xff]*", convert, data)
    example = next((new.decode() for old, new in known.items() if old != new), "")
    log.note(
        f"The text is not UTF-8 and is read as Windows-1252, giving {quoted(example)}. "
        "If that is wrong, add --encoding."
    )
    return text


def _western(word: bytes, data: bytes, position: int) -> bytes:
    text = word.decode("cp1252", errors="replace")
    if _NOT_WESTERN.search(text):
        line = data.count(b"\n", 0, position) + 1
        raise InputError(
            f"line {line} is neither UTF-8 nor Western European text ({quoted(text)}). Name its "
            "code page, as in --encoding cp1250, cp1251, cp850, mac_roman, gbk or cp932."
        )
    return text.encode()
