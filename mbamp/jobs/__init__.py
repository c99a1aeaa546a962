"""From a mapping or a file to a checked `Job`."""

from mbamp.jobs.job import Job, Term

__all__ = ["Job", "Term"]
