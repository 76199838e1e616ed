"""Reports that put a plan before parents, principals and a school board: a page, or a PDF."""

from redistrict.report._subjects import Verified
from redistrict.report._write import render_report, write_report

__all__ = ["Verified", "render_report", "write_report"]
