"""Probabilities of failure."""
