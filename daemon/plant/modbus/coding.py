"""Numbers and text, as 16-bit registers."""

import math
import struct
from collections.abc import Sequence
from dataclasses import dataclass

LARGEST_FLOAT = 3.4e38


@dataclass(frozen=True)
class Coding:
    """Converts values to and from registers, in a PLC's word and byte order."""

    low_word_first: bool = False  # of a 32-bit number
    low_byte_first: bool = False  # of text

    def count(self, number: int) -> list[int]:
        """Encode a count as an unsigned 32-bit integer, which wraps round."""
        return self._words(struct.pack(">I", number % (1 << 32)))

    def real(self, number: float | None) -> list[int]:
        """Encode a 32-bit float. No value becomes NaN, which is within no limits."""
        fits = number is not None and abs(number) <= LARGEST_FLOAT
        return self._words(struct.pack(">f", number if fits else math.nan))

    def text(self, text: str | None, registers: int) -> list[int]:
        """Encode text as UTF-8, cut between characters and padded with zeros."""
        cut = (text or "").encode()[: 2 * registers].decode(errors="ignore").encode()
        return list(struct.unpack(self._layout(registers), cut.ljust(2 * registers, b"\0")))

    def read_text(self, registers: Sequence[int]) -> str | None:
        """Decode the text up to the first zero byte. Raises ValueError if it is not text."""
        content, _, rest = struct.pack(self._layout(len(registers)), *registers).partition(b"\0")
        text = content.decode().strip(" ")
        # A claim that was taken for none would let any material of the library pass.
        if not text.isprintable() or (not text and rest.strip(b"\0 ")):
            raise ValueError("not text")
        return text or None

    def _layout(self, registers: int) -> str:
        return f"{'<' if self.low_byte_first else '>'}{registers}H"

    def _words(self, content: bytes) -> list[int]:
        words = list(struct.unpack(">2H", content))
        return words[::-1] if self.low_word_first else words
