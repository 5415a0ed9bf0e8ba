"""Reports: one offline HTML file for a run, or for several overlaid."""

from .page import compare, report, write_results

__all__ = ["compare", "report", "write_results"]
