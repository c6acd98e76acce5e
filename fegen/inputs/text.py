"""Bytes to text. All decoding of users' files is done here."""

import codecs
import io
import locale
import os
import re
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from ..errors import InputError
from .messages import UNREAD

PathLike = str | os.PathLike[str]
MOST_BYTES = 256 * 2**20
MOST_LONG_BYTES = 4 * 2**30  # of a history
_BLOCK = 4 * 2**20
LONGEST_LINE = 1_000_000
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_DOCUMENTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"{\\rtf", b"%PDF")
_KEPT_BYTES = {byte: 0xE000 + byte for byte in range(0x80, 0x100)}  # as `UNREAD` finds them
UNKNOWN_ENCODING = (
    "the text is not UTF-8, and its encoding cannot be told from the file: "
    "save it as UTF-8, or name its code page in the environment, such as FEGEN_ENCODING=gbk"
)
TOO_WIDE = f"is longer than the limit of {LONGEST_LINE:,} characters: give each row a line of its own"
_LETTERS = "àáâãäåæçèéêëíîïñòóôõöøùúûüœß"
_SIGNS = "°µ²³×±§·½¼€Øøà\xa0\u2013\u2014\u2018\u2019\u201c\u201d\u201e\u2026"  # noqa: RUF001
# In Western text accents stand among plain letters. Other scripts, read as Windows-1252, come in runs.
_WESTERN = re.compile(
    rf"(?<=[a-z])[{_LETTERS}]{{1,2}}(?![{_LETTERS}])|(?<![^\0-\x7f])[{_LETTERS}]{{1,2}}(?=[a-z])"
    rf"|(?<![^\0-\x7f])[{_SIGNS}](?![^\0-\x7f])",
    re.IGNORECASE,
)
_BEFORE_COMMENT = re.compile(rb"""(?:[^#"']|"(?:[^"\\]|\\.)*"|'[^']*')*+#""")
_FENCE = re.compile(r"\A(\s*)```\w*[ \t]*(\n.*\n)```\s*\Z", re.DOTALL)


def read_text(path: str | Path, most_bytes: int = MOST_BYTES, comments: bool = False) -> str:
    """The file's text, with "\\n" for every line end and accents composed.

    Reads UTF-8, UTF-16, UTF-32, Western Windows text, the system's code page, and any that the environment
    variable FEGEN_ENCODING names. With `comments`, what follows a # may be in any code page and may be dropped.
    """
    text = "".join(text_blocks(Path(path), most_bytes, comments))
    if unread := UNREAD.search(text):
        line = text.count("\n", 0, unread.start()) + 1
        raise InputError(f"{path}, line {line}: {UNKNOWN_ENCODING}")
    return text


def text_blocks(path: Path, most_bytes: int, comments: bool = False, decoded: bool = True) -> Iterator[str]:
    """The text in blocks of whole lines. `UNREAD` finds what stayed in an unknown code page."""
    line, size = 1, 0
    try:
        with opened(path, most_bytes) as binary:
            start = binary.peek(200)[:200]
            if start.startswith(_DOCUMENTS):
                raise InputError(
                    f"{path} is a workbook or a formatted document: save it as text, or a table as .xlsx"
                )
            # Latin-1 passes the bytes through, until a block shows what they are.
            file = io.TextIOWrapper(binary, _wide_encoding(start) or "latin-1")
            while text := file.read(_BLOCK):
                rest = file.readline(LONGEST_LINE)
                text, size = text + rest, size + len(text) + len(rest)
                _check_size(path, size, most_bytes)  # a pipe has no size of its own
                lines = text.count("\n")
                if len(rest) == LONGEST_LINE:
                    raise InputError(f"{path}, line {line + lines} {TOO_WIDE}")
                if "\0" in text:
                    line += text.count("\n", 0, text.index("\0"))
                    raise InputError(
                        f"{path}, line {line}: a NUL byte, which is not text: save it as plain UTF-8 text"
                    )
                if decoded and file.encoding == "latin-1" and not text.isascii():
                    text = _decode(text.encode("latin-1"), comments)
                text = text.replace("\ufeff", "").rstrip("\x1a")
                _check_accents(path, text, line)
                yield unicodedata.normalize("NFC", _FENCE.sub(r"\1\2", text))
                line += lines
    except UnicodeError:
        raise InputError(f"{path} is cut short or mixes encodings: save it again as UTF-8") from None


def _check_accents(path: Path, text: str, line: int) -> None:
    """Normalising takes a time that grows with the square of a run of combining marks."""
    letters = set() if text.isascii() else set("".join(re.findall(r"[^\0-\u02ff]{100,}", text)))
    marks = "".join(each for each in letters if unicodedata.combining(unicodedata.normalize("NFKD", each)[0]))
    if marks and (run := re.search(f"[{marks}]{{100}}", text)):
        line += text.count("\n", 0, run.start())
        raise InputError(f"{path}, line {line}: 100 accents or more stand on one letter: remove them")


def _check_size(path: Path, size: int, most_bytes: int) -> None:
    if size > most_bytes:
        raise InputError(
            f"{path} is larger than the limit of {most_bytes / 2**20:g} MB: check that it is the right file"
        )


def opened(path: Path, most_bytes: int) -> io.BufferedReader:
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder: name a file in it")
        _check_size(path, path.stat().st_size, most_bytes)
        return path.open("rb")
    except FileNotFoundError:
        longer = [path.with_name(path.name + suffix) for suffix in (".toml", ".csv", ".txt")]
        mend = next((f"did you mean {other}?" for other in longer if other.is_file()), "check the path")
        raise InputError(f"{path} does not exist: {mend}") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}") from None


def _wide_encoding(start: bytes) -> str | None:
    for encoding, high, low in (
        ("utf-16-le", start[1::2], start[::2]),
        ("utf-16-be", start[::2], start[1::2]),
    ):
        if high.count(0) > len(high) / 2 > low.count(0) and not start.startswith(tuple(_MARKS)):
            return encoding
    return next((encoding for mark, encoding in _MARKS.items() if start.startswith(mark)), None)


def _decode(data: bytes, comments: bool) -> str:
    with suppress(UnicodeDecodeError):
        return data.decode()
    data = data.removeprefix(codecs.BOM_UTF8)
    if encoding := os.environ.get("FEGEN_ENCODING", ""):
        try:
            return data.decode(encoding)
        except LookupError:
            raise InputError(
                f"FEGEN_ENCODING={encoding} is no encoding: use one such as cp1251 or gbk"
            ) from None
    text = "\n".join(_decode_line(line, comments) for line in data.split(b"\n"))
    # A Western code page would take any bytes at all.
    if UNREAD.search(text) and codecs.lookup(locale.getencoding()).name not in ("cp1252", "iso8859-1"):
        with suppress(UnicodeDecodeError):
            return data.decode(locale.getencoding())
    return text


def _decode_line(line: bytes, comments: bool) -> str:
    if comments and (code := _BEFORE_COMMENT.match(line)):
        line = code[0]
    with suppress(UnicodeDecodeError):
        return line.decode()
    text = line.decode("cp1252", errors="replace")
    return text if _WESTERN.sub("", text).isascii() else line.decode("latin-1").translate(_KEPT_BYTES)
