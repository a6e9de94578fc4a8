"""Text as people save it, and users' names as plain text."""

import codecs
import os

from gsm.core.errors import GsmError

LARGEST_FILE = 16 * 2**20


def read_bytes(path: str | os.PathLike[str], limit: int = LARGEST_FILE) -> bytes:
    """A file's content, or a refusal that says why not."""
    try:
        with open(path, "rb") as file:
            size = os.fstat(file.fileno()).st_size  # a read takes all the memory that it may need
            content = file.read(min(limit, max(size, LARGEST_FILE)) + 1)
            if len(content) > max(size, LARGEST_FILE):  # a pipe
                content += file.read(min(limit, 2**30) + 1 - len(content))
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise GsmError(f"cannot read {os.fspath(path)}: {reason}") from error
    if len(content) > limit:
        raise GsmError(f"{os.fspath(path)} is larger than the limit of {limit // 2**20} MiB")
    return content


def read_text(path: str | os.PathLike[str], limit: int = LARGEST_FILE) -> str:
    """A file in UTF-8, UTF-16, UTF-32 or cp1252, with any line ends."""
    content = read_bytes(path, limit)
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encodings = ["utf-32"]
    elif content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encodings = ["utf-16"]
    elif b"\0" in content[:2]:
        encodings = ["utf-16-be" if content[0] == 0 else "utf-16-le"]
    else:
        encodings = ["utf-8-sig", "cp1252"]
    for encoding in encodings:
        try:
            text = content.decode(encoding)
        except UnicodeError:
            continue
        if "\0" not in text:
            return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    raise GsmError(f"{os.fspath(path)} is not text; save it as UTF-8")


def one_line(text: str) -> str:
    """``text`` with line ends and other control characters written as escapes."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)
