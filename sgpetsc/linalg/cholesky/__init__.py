"""A distributed multifrontal Cholesky factorization, for many right-hand sides at once.

Each rank eliminates the rows that no higher rank touches, in nested dissection order, and the ranks
then merge what is left in pairs. So none holds the whole matrix or factor.
"""

from sgpetsc.linalg.cholesky.solver import Cholesky

__all__ = ["Cholesky"]
