"""`mbamp.check`: Mellin–Barnes beside reduction, and beside the user's own numbers."""

from mbamp.api.checking.check_report import CheckReport
from mbamp.api.checking.comparison import check, reduce_to_masters

__all__ = ["CheckReport", "check", "reduce_to_masters"]
