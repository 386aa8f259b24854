"""Files to clean text, whichever editor, spreadsheet or web page they came through."""

import codecs
import os
import re
import unicodedata
from pathlib import Path

from sma_opt.errors import InputError, warn
from sma_opt.formats.read.limits import MAX_FILE_MB

_MARKS = [  # UTF-32's mark starts with UTF-16's, so it comes first.
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
]
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding=["']([\w.-]+)""")
_ODD_SPACES = re.compile("[\u00a0\u2000-\u200a\u202f\u3000]")
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u2060]")
_WEB_PAGE = re.compile(r"\s*(<\?xml[^>]*>\s*|<!--[^>]*>\s*){0,9}<(!doctype\s+html|html|head|body)[\s>]", re.I)
_WRAPPING = re.compile(r"(\s*+(```|//).*\n)+")  # A Markdown fence, or a comment above JSON.
_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?", re.IGNORECASE | re.ASCII)


def read_text(path: str | Path, *, max_mb: int = MAX_FILE_MB) -> str:
    return decode_text(read_bytes(path, max_mb=max_mb), str(path))


def read_bytes(path: str | Path, *, max_mb: int = MAX_FILE_MB) -> bytes:
    most = max_mb * 10**6
    try:
        with Path(path).open("rb") as file:
            # A pipe has no size, so the read is capped too.
            if os.fstat(file.fileno()).st_size <= most and len(data := file.read(most + 1)) <= most:
                return data
    except FileNotFoundError:
        remedy = "download it first" if re.search(r"\b(https?|ftp|s3):/", str(path)) else "check the path"
        raise InputError(f"{path}: there is no such file; {remedy}") from None
    except IsADirectoryError:
        raise InputError(f"{path}: it is a folder; name a file in it") from None
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{path}: it cannot be read ({cause}); check the path and its permissions") from None
    raise InputError(f"{path}: it is larger than the limit of {max_mb} MB; keep only the part that you need")


def decode_text(data: bytes, source: str) -> str:
    """The text with plain line ends and plain spaces, and without a byte-order mark."""
    encoding = _marked_encoding(data)
    if encoding is None and b"\0" in data:
        raise InputError(f"{source}: it is not a text file; unpack it, or save it as text")
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(
                f"{source}: its {encoding.upper()} text breaks off at byte {error.start}; save it again"
            ) from None
        text = _in_code_page(data, source)
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")
    if not text.isascii():
        text = _INVISIBLE.sub("", _ODD_SPACES.sub(" ", text))
    if wrapping := _WRAPPING.match(text):
        text = "\n" * wrapping[0].count("\n") + re.sub(r"```\s*\Z", "", text[wrapping.end() :])
    if _WEB_PAGE.match(text):
        title = re.search(r"<title>\s*([^<]{1,80})", text, re.IGNORECASE)
        titled = f' titled "{title[1].strip()}"' if title else ""
        raise InputError(f"{source}: it is an HTML web page{titled}, not the data; download the file again")
    return text


def parse_number(text: str) -> float | None:
    """A number with a decimal point or a decimal comma, or None for anything else."""
    plain = unicodedata.normalize("NFKC", text).strip().replace(",", ".").replace("−", "-")
    return float(plain) if _NUMBER.fullmatch(plain) else None


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Unmarked UTF-16 shows itself by a zero in every other byte.
    even, odd = data[0:200:2], data[1:200:2]
    for high, low, encoding in [(odd, even, "utf-16-le"), (even, odd, "utf-16-be")]:
        if high.count(0) > len(high) / 2 and low.count(0) < len(low) / 10:
            return encoding
    return None


def _in_code_page(data: bytes, source: str) -> str:
    if declared := _DECLARED.match(data):
        try:
            return data.decode(declared[1].decode())
        except (LookupError, UnicodeError):
            pass
    # Code pages agree on digits and punctuation, so the wrong one can only misspell a name.
    warn(
        f"{source}: it is not UTF-8, so it was read as Windows-1252; if a name looks wrong, save it as UTF-8"
    )
    # Byte by byte, since a UTF-8 file may have picked up only a few of them.
    strays = {0xDC00 + byte: bytes([byte]).decode("cp1252", errors="replace") for byte in range(128, 256)}
    return data.decode("utf-8", errors="surrogateescape").translate(strays)
