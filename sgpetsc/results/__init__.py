"""What a run stores, and its statistics. None of it needs PETSc or MPI."""
