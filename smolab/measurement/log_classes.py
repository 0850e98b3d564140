"""From a column of labels to class numbers."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from smolab.measurement.tables.rows import quoted
from smolab.measurement.tables.table import Column
from smolab.model.queue import MAX_CLASSES
from smolab.model.validation import IntArray, refuse


def _identity(label: str) -> str:
    """Labels that differ in letter case or spacing, or as 1 and 1.0 do, are one class."""
    text = " ".join(unicodedata.normalize("NFKC", label).casefold().split())
    return re.sub(r"^0*(\d+)(?:[.,]0{1,2})?$", r"\1", text)


def _natural_order(identity: str) -> list[str | int]:
    """Class 2 comes before class 10."""
    parts = re.split(r"(\d{1,100})", identity)
    return [int(part) if place % 2 else part for place, part in enumerate(parts)]


def checked_names(names: object) -> tuple[str, ...] | None:
    if names is None:
        return None
    listed = isinstance(names, Iterable) and not isinstance(names, str | set)
    texts = tuple(map(str, names)) if listed and isinstance(names, Iterable) else ()
    if not 1 <= len(texts) <= MAX_CLASSES or len(set(map(_identity, texts))) < len(texts):
        raise refuse("names", names, f"a list of 1 to {MAX_CLASSES} different class names")
    return texts


def read_classes(
    column: Column, names: Sequence[str] | None, notes: list[str]
) -> tuple[IntArray, tuple[str, ...]]:
    codes, labels = pd.factorize(np.array(column.cells, object))
    allowed = None if names is None else [_identity(name) for name in names]
    spellings: dict[str, list[int]] = {}
    for code, label in enumerate(labels):
        identity, trouble = _identity(label), ""
        spellings.setdefault(identity, []).append(code)
        if not identity:
            trouble = "is empty. Give the row a class, or pass classes=False to read without them."
        elif allowed is not None and identity not in allowed:
            trouble = f"is not among names={list(names or ())!r}. Add it there, or mend the row."
        elif len(spellings) > MAX_CLASSES:
            trouble = (
                f"makes more than {MAX_CLASSES} classes, which is the limit. "
                "Name another column with classes=, or pass classes=False."
            )
        if trouble:
            raise column.error(int(np.argmax(codes == code)), trouble)
    order = allowed or sorted(spellings, key=_natural_order)
    counts, numbers = np.bincount(codes), np.zeros(len(labels), np.int64)
    commonest = {}
    for identity, same in spellings.items():
        numbers[same] = order.index(identity)
        label = labels[min(same, key=lambda code: (-counts[code], labels[code]))]
        commonest[identity] = " ".join(unicodedata.normalize("NFC", label).split())
        if len(same) > 1:
            shown = ", ".join(quoted(label) for label in labels[same[:5]])
            notes.append(f"{shown} were taken as one class.")
    return numbers[codes], tuple(names or (commonest[identity] for identity in order))
