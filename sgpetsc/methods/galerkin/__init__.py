"""The paper's method: the projections, the iteration matrix and the modified Newton iteration."""
