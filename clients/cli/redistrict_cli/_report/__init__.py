"""One self-contained HTML page that puts a plan before a school board."""

from redistrict_cli._report.page import write_report
from redistrict_cli._report.subjects import Solved, Subject, Traced, Verified

__all__ = ["Solved", "Subject", "Traced", "Verified", "write_report"]
