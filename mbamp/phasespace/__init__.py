"""Phase-space points and polarisation vectors, with all legs incoming."""

from mbamp.phasespace.flat import PhaseSpace, PhaseSpacePoint
from mbamp.phasespace.helicities import polarisation

__all__ = ["PhaseSpace", "PhaseSpacePoint", "polarisation"]
