"""The sections of format 4.1, where elements belong to entities and those to physical groups."""

from sgpetsc.case.mesh_files.gmsh.content import Content, element_type
from sgpetsc.case.mesh_files.gmsh.streams import Stream
from sgpetsc.case.mesh_files.raw import Block


def _entities(stream: Stream, content: Content) -> None:
    for dimension, count in enumerate(stream.sizes(4)):
        for _ in range(count):
            (number,) = stream.ints(1)
            content.entities[dimension, number] = _physical_groups(stream, dimension)


def _partitioned_entities(stream: Stream, content: Content) -> None:
    content.partition_count, ghost_count = stream.sizes(2)
    stream.ints(2 * ghost_count)
    for dimension, count in enumerate(stream.sizes(4)):
        for _ in range(count):
            number, parent_dimension, _ = stream.ints(3)
            partitions, groups = stream.listed_ints(), _physical_groups(stream, dimension)
            # A border between partitions may repeat the groups of the surface that it cuts.
            content.entities[dimension, number] = groups if parent_dimension == dimension else []
            if len(partitions) == 1:
                content.partition_of[dimension, number] = partitions[0]


def _physical_groups(stream: Stream, dimension: int) -> list[int]:
    """They stand between an entity's bounding box and its boundary."""
    stream.reals(6 if dimension else 3)
    groups = stream.listed_ints()
    if dimension:
        stream.listed_ints()
    return groups


def _nodes(stream: Stream, content: Content) -> None:
    for _ in range(stream.sizes(4)[0]):
        (dimension, _, is_parametric), (count,) = stream.ints(3), stream.sizes(1)
        (labels,) = stream.records(count, ("size", 1))
        points, _ = stream.records(count, ("real", 3), ("real", dimension if is_parametric else 0))
        content.add_nodes(labels, points)


def _elements(stream: Stream, content: Content) -> None:
    block_count, left, _, _ = stream.sizes(4)
    for _ in range(block_count):
        (dimension, entity, number), (count,) = stream.ints(3), stream.sizes(1)
        kind, width = element_type(number)
        labels, nodes = stream.records(count, ("size", 1), ("size", width))
        block, left = Block(kind, labels.ravel(), nodes), left - count
        if block.dimension != dimension:
            raise stream.damaged(f"has {kind} elements in an entity of dimension {dimension}")
        if count:
            content.of_entity.append(((dimension, entity), content.add_block(block)))
            if (dimension, entity) in content.partition_of:
                content.partitions.add(content.partition_of[dimension, entity])
    if left > 0:
        raise stream.damaged()


SECTIONS = {
    "Entities": _entities,
    "PartitionedEntities": _partitioned_entities,
    "Nodes": _nodes,
    "Elements": _elements,
}
