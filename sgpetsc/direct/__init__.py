"""Sparse factorizations within one rank, on one ordering and one symbolic analysis."""
