"""Recognises a table of productions and attractions, which holds both legs of a journey in one cell."""

import re
from collections.abc import Iterator, Sequence

from trucklane.formats.guesses import Guess, guess
from trucklane.formats.table.table import name_key, words_of
from trucklane.wording import quoted

CODE = "productions-attractions"
_ZONE = r"(zones?|taz|nodes?)?(id|no|num|number)?"
_ENDS = {
    "origin": re.compile(rf"(p|prod(uctions?)?|home){_ZONE}"),
    "destination": re.compile(rf"(a|att|attr(actions?)?){_ZONE}"),
}
_HEADING = re.compile(r"\b(prod|attr)(uctions?|actions?)?(zones?|taz)?\b|productions?attraction|^p ?a$")


def end_columns(header: Sequence[str]) -> dict[str, str]:
    """The columns of the production and the attraction zone, as origin and destination, if it has both."""
    ends = {
        end: name for end, pattern in _ENDS.items() for name in header if pattern.fullmatch(name_key(name))
    }
    return ends if len(ends) == 2 else {}


def production_questions(title: str, *headings: str) -> Iterator[Guess]:
    """At most one. The scenario's builder words the fix, since that repeats the keys of the demand."""
    if heading := next((heading for heading in headings if _HEADING.search(words_of(heading))), ""):
        text = (
            f"{title}: by its label {quoted(heading)}, the table holds productions and attractions, but "
            "every trip is assigned from its production to its attraction, and none back."
        )
        yield guess(text, "Add its transpose under `sum`.", "transpose", code=CODE)
