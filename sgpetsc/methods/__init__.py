"""Galerkin, collocation and Monte Carlo, around one loop over the load increments."""
