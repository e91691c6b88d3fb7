"""What a cross-check comes to, in a sentence or two."""

from tttbridge.common.wording import counted
from tttbridge.r.comparisons.groups import COMPARISON
from tttbridge.r.comparisons.table import AGREES, MISMATCH, NOT_RUN, NOTHING, Row
from tttbridge.r.comparisons.verdicts import VERDICT


def _on_the_verdict(rows: list[Row]) -> str:
    """Many agreeing rows must not pass for a check of the answer that the user reads."""
    topic = COMPARISON if any(row.topic == COMPARISON for row in rows) else VERDICT
    own, name = [row for row in rows if row.topic == topic and row.verdict != NOT_RUN], topic.lower()
    if not own:
        return f"The {name} itself was not compared."
    if any(row.verdict != AGREES for row in own):
        return f"They differ on the {name}."
    return f"They reach the same {name}." + (f" {own[0].note}" if topic == VERDICT else "")


def conclusion(rows: list[Row]) -> str:
    """The first line of the command's output."""
    if any(row.verdict == NOTHING for row in rows):
        return "FAILED: nothing could be compared on these data."
    total = counted(sum(row.verdict != NOT_RUN for row in rows), "comparison")
    if wrong := sum(row.verdict == MISMATCH for row in rows):
        return f"MISMATCH: Python and R disagree in {wrong:,} of {total}. {_on_the_verdict(rows)}"
    return f"Python and R agree in {total}, and disagree in none. {_on_the_verdict(rows)}"
