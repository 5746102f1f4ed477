"""The report: one HTML file that shows why a result can be trusted, or why not."""

from manyport.report.content import ReportContent, Section, Table, Verdict
from manyport.report.page import write_report

__all__ = ["ReportContent", "Section", "Table", "Verdict", "write_report"]
