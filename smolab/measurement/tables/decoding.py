"""From bytes to text. What a file marks is believed, Russian is recognised, the rest is asked."""

import codecs
import re

from smolab.model.errors import ParameterError
from smolab.model.validation import refuse

# UTF-32 comes first, because its mark begins with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_CODE_PAGES = ("cp1251", "cp1252", "cp866", "koi8-r", "mac-cyrillic")
_SAMPLE = 100_000
_SIGNS = re.compile("[\u00a0\u00ad№«»“”„‘’–—…•·°±µ§©®™€]")
_RUSSIAN_WORD = re.compile("(?:[А-ЯЁІЇЄҐЎA-Z]*[а-яёіїєґўa-z]*|(?:[А-ЯЁ][а-яё]+)+)")
_CONTROL = re.compile(b"[\0-\x08]")


def decode(data: bytes, encoding: str | None, source: str) -> str:
    """The text of the file named `source`, with every kind of line end made a newline."""
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    known = marked or encoding or _unmarked_utf16(data)
    if not known and len(_CONTROL.findall(data[:1000])) > 3:
        raise ParameterError(f"{source} is not a text file or a workbook. Save it as CSV or xlsx.")
    try:
        text = data.decode(known or "utf-8")
    except (LookupError, TypeError):
        raise refuse("encoding", encoding, 'a name such as "utf-8" or "cp1251"') from None
    except UnicodeDecodeError as error:
        if known or not _is_cp1251(data[max(0, error.start - 100) :][:_SAMPLE]):
            raise _unreadable(data, error, known, source) from None
        try:
            text = data.decode("cp1251")
        except UnicodeDecodeError as later:
            raise _unreadable(data, later, "cp1251", source) from None
    # Old Windows programs end a file with Ctrl-Z; a doubled \r comes of writing CSV in text mode.
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if (place := text.find("\0")) >= 0:
        row = text.count("\n", 0, place) + 1
        raise ParameterError(
            f"{source}, row {row}: there is a zero byte, so the file is damaged. Save it again."
        )
    return text


def _unmarked_utf16(data: bytes) -> str | None:
    """Latin and Cyrillic letters have 0 or 4 as their high byte in UTF-16."""
    for name, high in (("utf-16-le", data[1:2000:2]), ("utf-16-be", data[0:2000:2])):
        if 0 in high and high.count(0) + high.count(4) > 0.8 * len(high):
            return name
    return None


def _is_cp1251(sample: bytes) -> bool:
    """Other code pages, read as this one, give stray signs, odd capitals or mixed alphabets."""
    text = _SIGNS.sub(" ", sample.decode("cp1251", "replace"))
    words = [word for word in re.findall("[A-Za-z\x80-\uffff]+", text) if not word.isascii()]
    russian = sum(
        bool(_RUSSIAN_WORD.fullmatch(word)) and 2 * sum(map(str.isascii, word)) < len(word)
        for word in words
    )
    # KOI8-R in small letters passes for cp1251 in capitals, and only letter counts tell.
    ours, theirs = (
        sum(map(sample.decode(name, "replace").lower().count, "оеаинтсрвл"))
        for name in ("cp1251", "koi8-r")
    )
    capitals = "".join(words).isupper()
    return russian >= 0.9 * len(words) and not (capitals and theirs > ours + 2)


def _unreadable(
    data: bytes, error: UnicodeDecodeError, known: str | None, source: str
) -> ParameterError:
    before = data[: error.start].decode(known or "utf-8", "replace")
    around = data[max(0, error.start - _SAMPLE) : error.start + _SAMPLE].decode("utf-8", "replace")
    mostly_utf8 = len(re.findall("[^\0-\x7f\ufffd]", around)) > 2 * around.count("\ufffd")
    row = max(before.count("\n"), before.count("\r")) + 1
    if known or mostly_utf8:
        return ParameterError(
            f"{source}, row {row}: the bytes {data[error.start : error.end]!r} are not "
            f"{known or 'utf-8'}, so the file is damaged or in another encoding. "
            'Save it again as "CSV UTF-8", or pass the right encoding=.'
        )
    piece = data[max(error.start - 10, data.rfind(b"\n", 0, error.start) + 1) : error.start + 15]
    readings = ", ".join(
        f'"{name}" gives {piece.splitlines()[0].decode(name, "replace")!r}' for name in _CODE_PAGES
    )
    return ParameterError(
        f"{source}, row {row}: the file does not say what its encoding is. {readings}. "
        'Pass the right one as encoding=, or save the file as "CSV UTF-8".'
    )
