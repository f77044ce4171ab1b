"""Stored results, their statistics, and what is drawn from them. None of it needs PETSc or MPI."""
