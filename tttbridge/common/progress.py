"""Progress bars for long runs."""

import sys
from typing import Any


def progress_bar(total: int, what: str, show: bool | None) -> Any:
    """A bar on standard error. With `show` None it appears after a second, on a terminal or in a notebook."""
    from tqdm import tqdm

    if show is None:
        return tqdm(
            total=total, desc=what, delay=1, leave=False, disable=None if "ipykernel" not in sys.modules else False
        )
    return tqdm(total=total, desc=what, disable=not show)
