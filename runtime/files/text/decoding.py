"""Find the encoding of text.

A byte-order mark or valid UTF-8 settles it. A legacy code page can only be guessed, so a guess
comes with a warning that shows a word as it was read.
"""

import codecs
import re
from dataclasses import dataclass

from endorder.dsl.errors import Span, fault
from endorder.runtime.files.parts import Flaw

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257"]
_CODE_PAGES += ["cp874", "cp932", "cp949", "gb18030", "big5", "euc_jp", "koi8_r", "cp850"]
# In Western text, accented letters come one or two at a time among plain ones, and signs alone.
_WESTERN_WORD = re.compile(
    rb"[\x91\x93\xa1\xab\xbf]?"
    rb"(?:[A-Za-z\x92]|[\xc0-\xff\x8a\x8c\x9a\x9c\x9e]{1,2}(?![\xc0-\xff]))*+"
    rb"[\x80\x85\x94\x96\x97\x99\xa0\xa3\xa7\xa9\xaa\xae\xb0\xb2\xb4\xb5\xba\xbb]?[A-Za-z]*"
)
_ACCENT_IN_UTF8 = re.compile(rb"\xc3[\x80-\xbf]")
_CURE = 'save it as UTF-8, or give its encoding, such as encoding = "cp1252"'


@dataclass(frozen=True)
class Encoding:
    """`basis` is "known", "guessed", or "assumed" while only ASCII has been seen."""

    name: str
    basis: str = "known"
    example: str = ""

    @property
    def wide(self) -> bool:
        """Whether its bytes cannot be cut and searched as ASCII's can."""
        stateful = self.name.startswith(("iso2022", "utf-7", "hz"))
        return stateful or '\n",a1'.encode(self.name) != b'\n",a1'

    def warnings(self, file: str) -> list[str]:
        if self.basis != "guessed":
            return []
        return [
            f'{file} is not UTF-8 and was read as {self.name}, giving "{self.example}"; '
            f'set encoding = "{self.name}" to confirm that, or name another'
        ]

    def to_utf8(self, data: bytes) -> bytes:
        if data.isascii():
            return data
        if (self.name, self.basis) == ("cp1252", "guessed"):
            _refuse_mixture(data)
        try:
            text = data.decode(self.name)
        except UnicodeDecodeError as error:
            cause = f"has the byte {data[error.start]:#04x}, which is not {self.name.upper()} text"
            line = count_lines(data[: error.start])
            raise Undecodable(line, cause, _CURE, _foreign_words(data[error.start :])) from error
        return data if self.name == "utf-8" else text.encode()


class Undecodable(Flaw):
    def __init__(self, line: int, cause: str, cure: str, words: bytes) -> None:
        super().__init__(line, cause, cure)
        self.args = (line, cause, cure, words)
        self.words = words


def count_lines(data: bytes) -> int:
    returns = data.count(b"\r") - data.count(b"\r\n") if b"\r" in data else 0
    return data.count(b"\n") + returns


def named_encoding(name: str, span: Span) -> Encoding:
    try:
        "a".encode(name)
    except (LookupError, ValueError) as error:
        cure = 'usual ones are "utf-8", "utf-16", "cp1252" and "latin-1"'
        raise fault(f"{name} is not a known encoding", span, cure) from error
    return Encoding(codecs.lookup(name).name.removesuffix("-sig"))


def find_encoding(head: bytes) -> Encoding:
    for mark, name in _MARKS.items():
        if head.startswith(mark):
            return Encoding(name)
    even, odd = head[0:1024:2].count(0), head[1:1024:2].count(0)
    if max(even, odd) > min(len(head), 1024) / 6 and min(even, odd) < max(even, odd) / 8:
        return Encoding("utf-16-be" if even > odd else "utf-16-le")
    return Encoding("utf-8", "assumed") if head.isascii() else find_narrow_encoding(head)


def find_narrow_encoding(text: bytes) -> Encoding:
    """UTF-8 or a code page, for text that is not all ASCII."""
    return Encoding("utf-8") if _is_utf8(text) else guess_code_page(_foreign_words(text))


def guess_code_page(sample: bytes) -> Encoding:
    """The encoding of some words. If none fits it is UTF-8, whose error shows the line."""
    words = sample.split()
    if 2 * sum(_is_utf8(word + b" ") for word in words) >= len(words):
        return Encoding("utf-8")
    name = "cp1252"
    if sum(map(_is_western, words)) < 0.9 * len(words):
        from charset_normalizer import from_bytes

        if (best := from_bytes(sample, cp_isolation=_CODE_PAGES).best()) is None:
            return Encoding("utf-8")
        name = codecs.lookup(best.encoding).name
    return Encoding(name, "guessed", words[0].decode(name, "replace")[:30])


def _is_western(word: bytes) -> bool:
    # Two high bytes alone are more likely one Chinese or Korean character.
    has_plain_letter = len(word) == 1 or min(word) < 0x80
    return has_plain_letter and _WESTERN_WORD.fullmatch(word) is not None


def _foreign_words(data: bytes) -> bytes:
    tokens = dict.fromkeys(re.split(rb"[\x00-\x3f|]+", data[: 2**20]))
    return b" ".join([token[:200] for token in tokens if not token.isascii()][:2000])


def _is_utf8(data: bytes) -> bool:
    try:
        codecs.getincrementaldecoder("utf-8")().decode(data)
    except UnicodeDecodeError:
        return False
    return True


def _refuse_mixture(data: bytes) -> None:
    """Read as one code page, the two spellings of a name would be two strata."""
    if found := _ACCENT_IN_UTF8.search(data):
        cause = "is UTF-8, but other lines are in a legacy code page"
        raise Flaw(count_lines(data[: found.start()]), cause, "save it all in one encoding")
