"""Reads a file within the size limit, and decodes it however it was saved."""

import codecs
import re
from dataclasses import dataclass
from pathlib import Path

from varfl_fast.model.checks import limits
from varfl_fast.model.checks.findings import refusal
from varfl_fast.model.errors import suggest

# UTF-32 comes first because its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# What text from another code page looks like when it is read as Western European.
_GARBLED = re.compile(
    r"[\ufffd\u0178\u0192]|[^\x00-\x7f\xa0]{3}|[a-z][\xc0-\xde\u0152\u0160\u017d]|\xc3[\x80-\xbf]"
    r"|[^\W\d_][\xa1-\xa9\xab-\xad\xaf\xb1\xb3\xb6\xb8\xb9\xbc-\xbf\u201a\u201e\u2020\u2021]+[^\W\d_]"
    r"|[\xa3\xa5\xaf][a-z\xdf-\xff]"
)


@dataclass(frozen=True)
class Text:
    """Decoded text. `assumed` says that nothing in the file or the config gave its encoding."""

    content: str
    encoding: str
    assumed: bool = False


def read_bytes(path: Path, label: str) -> bytes:
    """The content of a file, which messages call `label`."""
    most = limits.MAX_FILE_BYTES
    try:
        if path.is_dir():
            raise refusal(label, "is a folder; give the path of a file in it")
        size = path.stat().st_size
        if size <= most:
            with path.open("rb") as stream:
                # A pipe has no size, so it is read in blocks up to the limit.
                blocks = [stream.read(size)]
                while size <= most and (block := stream.read(1 << 20)):
                    blocks.append(block)
                    size += len(block)
    except FileNotFoundError:
        raise refusal(label, _missing(path)) from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise refusal(label, f"cannot be read ({reason}); check the path and its rights") from None
    if size > most:
        message = f"has {size / 1e6:,.0f} MB, past the limit of {most / 1e6:,.0f} MB"
        raise refusal(label, f"{message}; drop the rows and columns that are not needed")
    return b"".join(blocks)


def decode(data: bytes, label: str, encoding: str | None = None) -> Text:
    """Decode by the byte-order mark, else `encoding`, else UTF-8, else Windows-1252."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    known = marked or encoding or _unmarked_utf16(data)
    try:
        text = Text(data.decode(known or "utf-8"), known or "utf-8")
    except UnicodeError as error:
        if known:
            line = data[: getattr(error, "start", 0)].count(b"\n") + 1
            message = f"is not valid {known} text; save the file again as UTF-8"
            raise refusal(f"{label}, line {line}", message) from None
        text = Text(data.decode("cp1252", errors="replace"), "cp1252", assumed=True)
    except (LookupError, ValueError):
        message = f'{encoding!r} is not an encoding; use one such as "utf-8" or "cp1250"'
        raise refusal(label, message) from None
    content = text.content.replace("\ufeff", "").rstrip("\x1a\x00")
    if "\x00" in content:
        line = content.count("\n", 0, content.index("\x00")) + 1
        message = "holds a NUL character, so it is not plain text; save the file as UTF-8 text"
        raise refusal(f"{label}, line {line}", message)
    content = content.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return Text(content, text.encoding, text.assumed)


def looks_garbled(text: str) -> bool:
    """Whether text that was read as Windows-1252 seems to be in another code page."""
    return _GARBLED.search(text) is not None


def locate_file(name: str, folder: Path) -> Path:
    """The file that a config in `folder` names, with either kind of slash."""
    return folder / name.replace("\\", "/")


def _unmarked_utf16(data: bytes) -> str | None:
    head = data[:2000]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) * 4 <= len(head):
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _missing(path: Path) -> str:
    try:
        neighbours = [entry.name for entry in path.parent.iterdir()]
    except OSError:
        neighbours = []
    hint = suggest(path.name, neighbours)
    remedy = hint if hint.startswith("did") else "check the path"
    return f"there is no file {str(path.absolute())!r}; {remedy}"
