"""Mesh, elements and materials: forces, tangents and equilibrium for batches of realizations.

Units are N, mm and MPa. Degree of freedom 2 i + d is node i in direction d (0 is x, 1 is y).
"""
