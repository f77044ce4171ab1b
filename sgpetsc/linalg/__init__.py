"""The stochastic Galerkin system Σ_l C_l ⊗ K_l on PETSc, for any matrices K_l.

A rank's part of a Galerkin vector is an array (terms, local rows).
"""
