"""The sections of format 2, where each element carries its own physical group."""

from collections import defaultdict

import numpy as np

from sgpetsc.arrays import Ints
from sgpetsc.case.mesh_files.gmsh.content import Content, element_type
from sgpetsc.case.mesh_files.gmsh.streams import BinaryStream, Stream
from sgpetsc.case.mesh_files.raw import Block, joined

_PARAMETRIC = ("int", 1), ("real", 3), ("int", 2)


def _nodes(stream: Stream, content: Content) -> None:
    content.add_nodes(*stream.records(stream.heading(), ("int", 1), ("real", 3)))


def _parametric_nodes(stream: Stream, content: Content) -> None:
    """Each node is followed by its entity and, on a curve or a surface, by its place in that."""
    left = stream.heading()
    while left > 0:
        dimension = stream.peek(1, *_PARAMETRIC)[2][0, 0]
        if dimension not in range(4):
            raise stream.damaged(f"has a node on an entity of dimension {dimension}")
        fields = (*_PARAMETRIC, ("real", int(dimension) % 3))
        count = _leading_alike(stream.peek(min(left, 1024), *fields)[2][:, :1])
        content.add_nodes(*stream.records(count, *fields)[:2])
        left -= count


def _elements(stream: Stream, content: Content) -> None:
    left, is_binary = stream.heading(), isinstance(stream, BinaryStream)
    values, at = stream.remaining_ints(), 0
    starts: dict[tuple[int, int], list[Ints]] = defaultdict(list)
    while left > 0:
        if at + 3 > len(values):
            raise stream.damaged()
        head = values[at : at + 3].tolist()
        # Text has a row (label, type, tag count, tags, nodes) for each element. Binary has a head
        # (type, row count, tag count) for some rows (label, tags, nodes), often for just one.
        number, rows, tags = head if is_binary else (head[1], 1, head[2])
        width = is_binary + tags + element_type(number)[1]
        stride = 3 + rows * width
        if tags < 0 or not 0 < rows <= left or at + stride > len(values):
            raise stream.damaged()
        most = min(left // rows, (len(values) - at) // stride)
        heads = values[at : at + most * stride].reshape(most, stride)[:, 1 - is_binary : 3]
        run = _leading_alike(heads)
        firsts = at + 3 + stride * np.arange(run)[:, None] + width * np.arange(rows)
        starts[number, tags].append(firsts.ravel() + is_binary)
        at, left = at + run * stride, left - run * rows
    stream.skip_ints(at)
    for (number, tags), parts in starts.items():
        (kind, count), first = element_type(number), joined(parts)
        labels = values[first - (1 if is_binary else 3)].astype(np.int64)
        nodes = values[first[:, None] + tags + np.arange(count)].astype(np.int64)
        elements = content.add_block(block := Block(kind, labels, nodes))
        if tags > 3:
            content.partitions.update(np.unique(values[first + 3]).tolist())
        physical = np.abs(values[first].astype(np.int64)) if tags else np.zeros(len(first), int)
        order = np.argsort(physical, kind="stable")
        numbers, bounds = np.unique(physical[order], return_index=True)
        for group, members in zip(numbers, np.split(elements[order], bounds[1:]), strict=True):
            if group:
                content.physical[block.dimension, int(group)].append(members)


def _leading_alike(rows: np.ndarray) -> int:
    """How many rows equal the first before one differs, at a cost in proportion to the answer."""
    count = 1
    while count < len(rows):
        differs = (rows[count : 8 * count] != rows[0]).any(axis=1)
        if differs.any():
            return count + int(differs.argmax())
        count += len(differs)
    return count


SECTIONS = {"Nodes": _nodes, "ParametricNodes": _parametric_nodes, "Elements": _elements}
