"""Results for people: the HTML report, exported tables and figures, written whole or not at all."""

from tttbridge.report.export import write_csv
from tttbridge.report.page import write_report

__all__ = ["write_csv", "write_report"]
