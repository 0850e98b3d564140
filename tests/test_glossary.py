"""docs/glossary.md holds the lectures' terms. `python -m tests.test_glossary` rewrites it."""

import re
from collections import defaultdict

from smolab.course.refresh import read
from tests.support import ROOT, notebooks_in

GLOSSARY = ROOT / "docs" / "glossary.md"
HEAD = "| English | Russian | Lectures |\n| --- | --- | --- |\n"


def terms_in(lecture):
    prose = "\n".join(cell.source for cell in read(lecture).cells if cell.cell_type == "markdown")
    table = re.search(r"### Terms\s+\| English \| Russian \|\n.*\n((?:\|.*\n?)+)", prose)
    assert table, f"{lecture.name} has no table of terms"
    for row in table[1].splitlines():
        english, russian = (cell.strip() for cell in row.strip().strip("|").split("|"))
        # A row may pair several terms, as "wait; sojourn" does. "Its rate" cannot stand alone.
        if english.count("; ") == russian.count("; ") and not re.search("; (its|of) ", english):
            yield from zip(english.split("; "), russian.split("; "), strict=True)
        else:
            yield english, russian


def rows_from_the_lectures():
    links = defaultdict(list)
    for lecture in notebooks_in("notebooks")[1:]:
        for term in terms_in(lecture):
            links[term].append(f"[{int(lecture.name[:2])}](../notebooks/{lecture.name})")
    ordered = sorted(links, key=lambda term: (re.findall(r"\w+", term[0].casefold()), term))
    return [f"| {' | '.join(term)} | {', '.join(links[term])} |" for term in ordered]


def test_the_glossary_has_the_lectures_terms_in_alphabetical_order():
    wanted = rows_from_the_lectures()
    found = GLOSSARY.read_text(encoding="utf-8").partition(HEAD)[2].splitlines()
    faults = [f"missing: {row}" for row in wanted if row not in found]
    faults += [f"not as in the lectures: {row}" for row in found if row not in wanted]
    assert not faults, "\n".join(["Run `python -m tests.test_glossary`.", *faults])
    assert found == wanted


if __name__ == "__main__":
    introduction = GLOSSARY.read_text(encoding="utf-8").partition(HEAD)[0]
    GLOSSARY.write_text(introduction + HEAD + "\n".join(rows_from_the_lectures()) + "\n", "utf-8")
