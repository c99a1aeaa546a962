"""COLLIER's calls for a fixed number of lines, `B_cll` to `Gten_cll`, written from one template."""

import textwrap
from string import Template

_LINES_OF_LETTER = {"B": 2, "C": 3, "D": 4, "E": 5, "F": 6, "G": 7}
# Fortran allows 132 characters, and a continued line ends in " &".
_LINE_WIDTH = 130


def fixed_lines_calls(template: str) -> str:
    """The Fortran source of one module for each letter."""
    return "".join(_calls_of_letter(Template(template), letter) for letter in _LINES_OF_LETTER)


def _calls_of_letter(template: Template, letter: str) -> str:
    """The names of the arguments are COLLIER's, because a program may use them as keywords."""
    lines = _LINES_OF_LETTER[letter]
    text = template.substitute(
        T=letter,
        lines=lines,
        invariants=", ".join(_invariant_names(lines)),
        masses2=", ".join(f"m{line}2" for line in range(lines)),
        offsets=", ".join(f"p{line}vec" for line in range(1, lines)),
        axes=", ".join(["0:rmax"] * (lines - 1)),
    )
    return "".join(" &\n".join(textwrap.wrap(line, _LINE_WIDTH)) + "\n" for line in text.splitlines())


def _invariant_names(lines: int) -> list[str]:
    """Neighbours around the loop, then lines two apart, and so on: p10, p21, p32, p30, p20, p31 for a box."""
    names = []
    for place in range(lines * (lines - 1) // 2):
        gap, first = divmod(place, lines)
        second = (first + gap + 1) % lines
        names.append(f"p{max(first, second)}{min(first, second)}")
    return names
