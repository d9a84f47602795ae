"""Kernels that find the mass and the first moment of a tail, behind one interface."""
