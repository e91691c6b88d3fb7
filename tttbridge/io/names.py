"""What the names of columns suggest, and which names are the same."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from functools import lru_cache
from typing import Any

ROW_NAMES = "row names"
SYSTEM = r"(system|machine|asset|equipment|engine|vehicle)( (id|no|number|name))?"
# spelling: unit
UNITS = {
    spelling: unit
    for unit, spellings in {
        "seconds": "s sec secs second",
        "minutes": "min mins minute",
        "hours": "h hr hrs hour stunden betriebsstunden heures horas",
        "days": "d day tage jours dias",
        "weeks": "wk wks week",
        "months": "mo month",
        "years": "y yr yrs year",
        "cycles": "cycle",
        "miles": "mi mileage",
        "km": "kilometres kilometers",
    }.items()
    for spelling in (unit, *spellings.split())
}
_BRACKETED = re.compile(r"[(\[]([^)\]]*)[)\]]")
_TIME = re.compile(
    r"\b(\w*times?|age|ages|life|lives|lifespan|duration|ttf|tbf|hours|hrs|days|weeks|months|years|minutes|seconds"
    r"|cycles|miles|mileage|km|odometer|t?stop|exit"
    r"|\w*stunden|\w*zeit|\w*dauer|tage|heures|duree|temps|jours|horas|tiempo|duracion|dias|tempo)\b|^t$"
)
_OTHER_TIME = re.compile(
    r"\b(entry|trunc\w*|start|tstart|install\w*|repair|down|downtime|lead|warranty|rated|design|per)\b"
)
_IDENTIFIER = re.compile(
    r"\b(id|no|nr|number|serial|sn|index|row|unnamed|unit|item|part|lot|batch|code|cost|price|year|date|system|group"
    r"|machine|asset|model|temp|temperature)\b"
)


def plain(label: Any) -> str:
    """A name or code without its case and stray spaces."""
    return " ".join(unicodedata.normalize("NFKC", str(label)).casefold().split())


def one_spelling(labels: list[Any], counts: Iterable[int]) -> tuple[list[Any], list[str]]:
    """Labels that differ only in case, spaces or a final period, in their commonest spelling; and those merges."""
    labels, tally = [(label.strip() or None) if isinstance(label, str) else label for label in labels], Counter[str]()
    for label, count in zip(labels, counts, strict=True):
        if isinstance(label, str):
            tally[label] += count
    first: dict[str, str] = {}
    commonest_first = sorted(tally, key=lambda label: (-tally[label], label))
    usual = {label: first.setdefault(plain(label).rstrip("."), label) for label in commonest_first}
    merges = [f"{written!r} as {chosen!r}" for written, chosen in usual.items() if written != chosen]
    return [usual.get(label, label) for label in labels], merges


@lru_cache(maxsize=1024, typed=True)
def words(label: Any) -> str:
    """The words of a name, without accents or what is in brackets: "TimeToFailure (h)" gives "time to failure"."""
    text = plain(re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", str(label)))
    text = "".join(letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter))
    return " ".join(re.findall(r"[^\W_]+", _BRACKETED.sub(" ", text).strip() or text))


def suggests_time(label: Any) -> bool:
    return bool(_TIME.search(words(label))) and not _OTHER_TIME.search(words(label))


def suggests_dates(label: Any) -> bool:
    return bool(re.search(r"\b(date|datum|timestamp)\b", words(label))) and not suggests_time(label)


def suggests_something_else(label: Any) -> bool:
    """A numeric column that is not to be taken for the time just because no other is."""
    return bool(_IDENTIFIER.search(words(label)) or _OTHER_TIME.search(words(label)))


def unit_in(label: Any) -> str:
    """The unit that a name states, as in "hours" or "Age (d)"; "" if it states none, or a multiple of one."""
    if re.search(r"\d|thousand|million|hundred|\bk\b", plain(label)):
        return ""
    stated = _BRACKETED.findall(plain(label)) or [word for word in words(label).split() if len(word) > 1 or word == "h"]
    found = {UNITS[word] for word in stated if word in UNITS}
    return found.pop() if len(found) == 1 else ""
