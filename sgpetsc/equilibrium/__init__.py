"""Load stepping and Newton's method, for batches of realizations."""
