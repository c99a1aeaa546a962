"""Templates: continued representations, made once and kept on disk."""

from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

from mbamp.cache import cached_json, source_digest
from mbamp.mellin.continuation import Term, continue_to_zero
from mbamp.mellin.representation import Representation


@dataclass(frozen=True, eq=False)
class Template:
    representation: Representation
    terms: tuple[Term, ...]


@lru_cache(maxsize=1024)
def template_for(representation: Representation) -> Template:
    def build() -> list[Any]:
        return [[term.integrand.to_json(), term.contour] for term in continue_to_zero(representation)]

    stored = cached_json("templates", (source_digest(Path(__file__).parent), representation.to_json()), build)
    terms = (Term(Representation.from_json(integrand), tuple(contour)) for integrand, contour in stored)
    return Template(representation, tuple(terms))
