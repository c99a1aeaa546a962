"""One job at many points: where the points come from, who computes them, and where the results go."""

from mbamp.api.scans.rows import Scan, ScanRow
from mbamp.api.scans.scanning import scan
from mbamp.api.scans.storage import read_scan

__all__ = ["Scan", "ScanRow", "read_scan", "scan"]
