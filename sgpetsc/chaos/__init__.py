"""Distributions, orthonormal bases, quadrature, triple products and random fields.

A point is a row of values of independent random variables, the germs ξ.
"""
