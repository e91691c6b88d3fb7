"""Markdown tables for the docs."""

import pandas as pd


def markdown(frame: pd.DataFrame) -> str:
    def cell(value: object) -> str:
        if pd.isna(value):
            return ""
        return (f"{value:.3f}" if isinstance(value, float) else str(value)).replace("|", "\\|")

    frame = frame.reset_index() if any(frame.index.names) else frame
    rows = [list(map(cell, frame.columns)), ["---"] * frame.shape[1]]
    rows += [list(map(cell, row)) for row in frame.itertuples(index=False)]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)
