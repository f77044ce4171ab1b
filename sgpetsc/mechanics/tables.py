"""The flat arrays through which kernels see a model. `Structure` builds them."""

from typing import NamedTuple

from sgpetsc.arrays import Floats, Ints

DISPLACEMENT, REACTION, CELL = range(3)
# What a committed state reports: the most strained steel and concrete, and the largest of each
# `Watch`. Each row is followed by one with the cell.
YIELDING, CRUSHING, UNANCHORED, BARE_WEB, EXTREMES = 0, 2, 4, 6, 8


class Elements(NamedTuple):
    """Cells, each followed by the pieces of bar inside it.

    A piece is an element on its cell's nodes: one layer of steel in a void of unit thickness.
    Indices named `*_at` point into the constants. Each point's history is that of its law
    followed by one number per layer.
    """

    nodes: Ints  # (elements, 4)
    cell: Ints  # in the whole mesh
    law: Ints
    constants_at: Ints
    thickness_at: Ints
    size: Floats
    first_point: Ints  # (elements + 1,)
    first_layer: Ints  # (elements + 1,)
    first_memory: Ints  # (elements + 1,)
    point_memory: Ints  # the length of one point's history
    points: Floats  # (points, 9): dN/dx, dN/dy, and the area or length stood for
    layer_constants_at: Ints
    layer_amount_at: Ints
    layers: Floats
    """(layers, 6): cos², sin², cos sin; the factors on the amount that give the ratio which carries
    load and the ratio which bonds to this element's concrete; the bars' surface per volume."""


class Neighbourhoods(NamedTuple):
    """What `couple` makes each element's `Surroundings` from."""

    shapes: Floats  # (elements, 3)
    gauge: Ints  # of each element; the last gauge is empty, for those that need none
    depth: Floats
    first_node: Ints  # (gauges + 1,)
    nodes: Ints
    weights: Floats  # (n, 2): what a node's displacement adds to d/dx and to d/dy


class Watches(NamedTuple):
    """The model's `Watch` measures, in the order of their elements."""

    entries: Ints  # (n, 2): element, row among the extremes
    terms: Floats  # (n, 5): weights, offset and ceiling


class Loading(NamedTuple):
    """Time counts increments. Each load is weight × constant, added evenly during its stage."""

    stage_ends: Floats  # (stages + 1,), starting with 0
    force_entries: Ints  # (n, 3): dof, stage, constant
    force_weights: Floats
    motion_entries: Ints
    motion_weights: Floats
    held_dofs: Ints
    held_from: Floats  # the time from which each is held


class Probes(NamedTuple):
    """The terms of all outputs' sums."""

    entries: Ints  # (n, 4): output, source, dof or element, channel
    weights: Floats


class Batch(NamedTuple):
    """What a batch of realizations carries from one increment to the next, as packs."""

    constants: Floats
    history: Floats
