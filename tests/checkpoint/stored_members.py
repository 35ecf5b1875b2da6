"""Fails if a class that has a NAVD_STORED list has a data member that is in neither that nor NAVD_NOT_STORED.

The compiler refuses a stored class that has no list at all, but can't see a member that was left out of one.
"""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

NOISE = re.compile(r'//[^\n]*|^#(?:[^\n]*\\\n)*[^\n]*|"(?:\\.|[^"\\\n])*"|\[\[\w+\]\]|\b(?:public|private|protected):',
                   re.MULTILINE)
CLASS = re.compile(r"(?<!enum )\b(?:class|struct) ([\w:]+)(?: final)?(?: : [^{;]*)? \{")
NOT_DATA = re.compile(r"(using|static|friend|template|class|struct|enum|NAVD_\w+)\b|.*\boperator\b", re.DOTALL)


def statements(text: str, start: int) -> Iterator[str]:
    """The declarations of the class whose body begins at `start`, each without what it holds in braces."""
    depth = 0
    statement = ""
    for character in text[start:]:
        depth += (character == "{") - (character == "}")
        if depth < 0:
            return
        if depth == 0 and character in ";}" and statement.count("(") == statement.count(")"):
            yield statement.strip()
            statement = ""
        elif depth == 0:
            statement += character


def member_name(statement: str) -> str | None:
    """The name that a statement declares, if that is a data member."""
    if NOT_DATA.match(statement):
        return None
    count = 1
    while count:
        statement, count = re.subn(r"<[^<>]*>", "", statement)
    declared = re.fullmatch(r"[\w:\s*&]+[\s*&](\w+)\s*(\[.*\])?", statement.split("=")[0].strip())
    return declared.group(1) if declared else None


def classes(source: str) -> Iterator[tuple[str, list[str], list[str]]]:
    """The name, the data members and the listed names of each class."""
    text = NOISE.sub("", source)
    for found in CLASS.finditer(text):
        body = list(statements(text, found.end()))
        lists = [line for line in body if re.match(r"NAVD_(NOT_)?STORED\(", line)]
        listed = [name for line in lists for name in re.findall(r"\w+", line)[1:]]
        yield found.group(1), [name for name in map(member_name, body) if name], listed


def problems(source: str) -> list[str]:
    found = []
    for name, members, listed in classes(source):
        if listed:
            found += [f"{name}::{member} is in neither NAVD_STORED nor NAVD_NOT_STORED"
                      for member in members if member not in listed]
            found += [f"{name} lists {member} twice, or has no such member"
                      for member in sorted(set(listed)) if listed.count(member) > members.count(member)]
    return found


def main() -> int:
    sample = "class A {\n int f() const { return 1; }\n std::array<int, 2> b_ = {1, 2};\n int c_; NAVD_STORED(c_);\n};"
    assert problems(sample) == ["A::b_ is in neither NAVD_STORED nor NAVD_NOT_STORED"]
    root = Path(__file__).resolve().parents[2]
    paths = sorted(path for folder in ("core", "proto") for path in (root / folder).rglob("*")
                   if path.suffix in (".h", ".cc"))
    found = [f"{path.relative_to(root)}: {problem}" for path in paths for problem in problems(path.read_text())]
    print("\n".join(found) or "every member of every stored class is listed")
    return 1 if found else 0


if __name__ == "__main__":
    sys.exit(main())
