"""Polynomial chaos: bases, quadrature, expansions and their statistics."""
