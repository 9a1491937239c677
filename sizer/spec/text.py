"""Read text in whatever form an editor or a spreadsheet saved it."""

import codecs
import os
import stat

from sizer.spec.errors import SpecError
from sizer.spec.input_limits import MAX_TEXT_BYTES

# UTF-32 first: its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DOCUMENT_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"{\\rtf", b"%PDF")
_PLAIN_CHARACTERS = str.maketrans(
    {
        **{chr(wide): chr(wide - 0xFEE0) for wide in range(0xFF01, 0xFF5F)},
        **dict.fromkeys("“”„‟«»", '"'),
        **dict.fromkeys("‘’‚‛", "'"),
        **dict.fromkeys("\u00a0\u2002\u2003\u2007\u2009\u202f\u3000", " "),
        **dict.fromkeys("\u2010\u2011\u2013\u2212", "-"),
        **dict.fromkeys("\u200b\u200e\u200f\u2060\ufeff", None),
    }
)


def read_text(path: str | os.PathLike[str], *, max_bytes: int = MAX_TEXT_BYTES) -> str:
    """The text of a UTF-8, UTF-16, UTF-32 or Windows-1252 file, with plain line ends."""
    try:
        # A pipe may be read, but is not waited for if nothing writes to it.
        with open(path, "rb", opener=lambda name, how: os.open(name, how | os.O_NONBLOCK)) as file:
            os.set_blocking(file.fileno(), True)
            status = os.fstat(file.fileno())
            if stat.S_ISCHR(status.st_mode) or stat.S_ISBLK(status.st_mode):
                raise OSError("it is a device, not a file")
            too_large = status.st_size > max_bytes
            data = b"" if too_large else file.read(max_bytes + 1)
    except FileNotFoundError:
        raise SpecError(f"{path}: there is no such file. Check the path.") from None
    except IsADirectoryError:
        raise SpecError(f"{path}: this is a folder. Give the path of a file.") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise SpecError(f"{path}: cannot be read: {reason}.") from None
    if too_large or len(data) > max_bytes:
        raise SpecError(
            f"{path}: larger than the limit of {max_bytes / 2**20:g} MiB. Is it the right file?"
        )
    if data.startswith(_DOCUMENT_SIGNATURES):
        raise SpecError(f"{path}: this is a workbook or a document. Save it as plain text or CSV.")
    try:
        text = _decode(data).rstrip("\x1a\0")
    except UnicodeDecodeError as error:
        raise SpecError(f"{path}: damaged {error.encoding} text. Save it as UTF-8.") from None
    if "\0" in text:
        raise SpecError(f"{path}: this is not a text file. Save it as UTF-8 text.")
    text = text.lstrip("\ufeff").replace("\r\r\n", "\n")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def plain(text: str) -> str:
    """Undo a word processor's quotes, spaces and minus signs, and full-width characters."""
    return text if text.isascii() else text.translate(_PLAIN_CHARACTERS)


def _decode(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding)
    # Without a mark, UTF-16 shows in the zero half of each ASCII character.
    head = data[:4096]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8 and min(even, odd) <= max(even, odd) / 8:
        return data.decode("utf-16-be" if even > odd else "utf-16-le")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        # Line by line, since a file edited on two machines holds both encodings.
        lines = data.removeprefix(codecs.BOM_UTF8).splitlines(keepends=True)
        return "".join(map(_decode_line, lines))


def _decode_line(line: bytes) -> str:
    try:
        return line.decode("utf-8")
    except UnicodeDecodeError:
        return line.decode("cp1252", errors="replace")
