"""Representations beyond one loop: derived from the lines of a graph, or written down by the user."""

from mbamp.multiloop.derivation import derived_pieces as pieces

__all__ = ["pieces"]
