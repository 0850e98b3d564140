"""From a student's id to that student's numbers.

What an id gets is a promise: it is the same on every machine and in every release. So it rests on
SHA-256 alone, and each choice has a name, which keeps it from moving when others are added.
"""

import hashlib
import unicodedata
from collections.abc import Sequence
from typing import TypeVar

from smolab.model.validation import refuse

Option = TypeVar("Option")

# Pasting from a spreadsheet or a web page brings these along unseen.
_INVISIBLE = dict.fromkeys(map(ord, "\u00ad\u200b\u200c\u200d\u200e\u200f\u2060\ufeff"))


def normal_id(student_id: object) -> str:
    """The id without what should not matter: letter case, spacing and Unicode form."""
    if student_id is None:
        return ""
    if isinstance(student_id, bool) or not isinstance(student_id, str | int):
        raise refuse("The student id", student_id, 'text in quotes, such as "ivanova_m"')
    text = unicodedata.normalize("NFKC", str(student_id).translate(_INVISIBLE))
    return " ".join(unicodedata.normalize("NFKC", text.casefold()).split())


class Pick:
    """One student's choices for one task. With no id, every choice is the first option."""

    def __init__(self, student_id: str, lecture: str, task: str) -> None:
        self._id, self._place = normal_id(student_id), (lecture, task)

    def __call__(self, name: str, options: Sequence[Option]) -> Option:
        """One of `options`. Once released, neither the name nor the options may change."""
        if not self._id:
            return options[0]
        digest = hashlib.sha256("\n".join([self._id, *self._place, name]).encode()).digest()
        return options[int.from_bytes(digest, "big") % len(options)]
