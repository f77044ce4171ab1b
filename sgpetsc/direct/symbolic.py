"""The symbolic factorization: which later rows each group of pivots comes to touch."""

import numpy as np

from sgpetsc.arrays import Ints


def borders(ends: Ints, first: Ints, touched: Ints, parents: Ints | None = None) -> list[Ints]:
    """For each group, the sorted rows from its end on: its own, and those its children pass on.

    Rows are in the order of elimination, and group g ends before row `ends[g]`. Its entries are in
    the rows `touched[first[g] : first[g + 1]]`. Without `parents`, each group is one row, and its
    parent is the first row of its border, as in the elimination tree.
    """
    inherited: list[list[Ints]] = [[] for _ in ends]
    found = []
    for group, parts in enumerate(inherited):
        rows = np.unique(np.concatenate([touched[first[group] : first[group + 1]], *parts]))
        found.append(rows := rows[rows.searchsorted(ends[group]) :])
        if len(rows) and (parent := rows[0] if parents is None else parents[group]) > group:
            inherited[parent].append(rows)
    return found
