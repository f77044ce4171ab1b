"""A Gmsh file, section by section."""

import re

from sgpetsc.case.mesh_files.gmsh import format2, format4
from sgpetsc.case.mesh_files.gmsh.content import Content
from sgpetsc.case.mesh_files.gmsh.streams import BinaryStream, TextStream
from sgpetsc.case.mesh_files.raw import RawMesh, Unreadable
from sgpetsc.case.text import decode

_HEADER = re.compile(rb"\$MeshFormat\s+(\S+)\s+([01])\s+(\d+)[ \t\r]*\n")
_OPENING = re.compile(rb"^[ \t]*\$(\w+)[ \t\r]*\n", re.MULTILINE)
_HARMLESS = {
    "MeshFormat", "Comment", "Comments", "GhostElements", "Parametrizations", "NodeData",
    "ElementData", "ElementNodeData", "InterpolationScheme",
}  # fmt: skip
_BYTE_ORDERS = {b"\1\0\0\0": "<", b"\0\0\0\1": ">"}


def read_gmsh(data: bytes) -> RawMesh:
    header = _HEADER.search(data)
    if not header or header[2] == b"0":
        data = decode(data).encode() + b"\n"
        header = _HEADER.search(data)
    if not header:
        raise Unreadable(_other_format(data))
    version, size = header[1].decode("latin-1"), int(header[3][:9])
    if version != "4.1" and version.partition(".")[0] != "2":
        raise Unreadable(f"it has format {version}; save it as 4.1 or 2.2")
    order = _BYTE_ORDERS.get(data[header.end() : header.end() + 4]) if header[2] == b"1" else ""
    if order is None or (order and size not in (4, 8)):
        raise Unreadable("its $MeshFormat says binary, but what follows is not")
    readers = (format4 if version == "4.1" else format2).SECTIONS
    content, at = Content(), 0
    while opening := _OPENING.search(data, at):
        _note_stray(data[at : opening.start()], content)
        name, start = opening[1].decode(), opening.end()
        if order and name in readers:
            binary = BinaryStream(name, data, start, order, size)
            readers[name](binary, content)
            end = _end(data, name, binary.at)
            is_longer = bool(data[binary.at : end].strip())
        elif name in readers:
            if name == "Elements" and data.find(b"$", start) < 0:
                content.notes.append("it has no $EndElements; check that it is not cut short")
                data += b"$EndElements"
            end = _end(data, name, start)
            text = TextStream(name, data[start:end])
            readers[name](text, content)
            is_longer = text.at < len(text.values)
        else:
            end, is_longer = _end(data, name, start), False
            _other_section(name, data[start:end], content)
        if is_longer:
            raise Unreadable(f"its ${name} section holds more than its counts say")
        at = end + len(f"$End{name}")
    _note_stray(data[at:], content)
    return content.mesh()


def _end(data: bytes, name: str, start: int) -> int:
    if (end := data.find(f"$End{name}".encode(), start)) < 0:
        raise Unreadable(f"its ${name} section has no $End{name}; is the file cut short?")
    return end


def _other_section(name: str, body: bytes, content: Content) -> None:
    if name == "PhysicalNames":
        for line in filter(None, map(str.strip, decode(body).strip().split("\n")[1:])):
            if not (found := re.fullmatch(r'([0-3])\s+-?([0-9]{1,18})\s+(?:"(.*)"|([^"]+))', line)):
                raise Unreadable(f"its $PhysicalNames section has the line {line[:60]!r}")
            content.names[int(found[1]), int(found[2])] = found[3] or found[4] or ""
    elif name == "Periodic":
        content.notes.append("its $Periodic section shaped the mesh, but ties no nodes together")
    elif name not in _HARMLESS:
        content.notes.append(f"its ${name} section is unknown and was not read")


def _note_stray(text: bytes, content: Content) -> None:
    lines = [line.strip() for line in text.decode(errors="replace").split("\n")]
    if stray := [line for line in lines if line and not line.startswith(("//", "#"))]:
        content.notes.append(f"the line {stray[0][:60]!r} is in no section and was not read")


def _other_format(data: bytes) -> str:
    if b"$MeshFormat" in data:
        return "its $MeshFormat section is damaged"
    if re.search(rb"\$NOD\b", data):
        return "it has format 1; save it as 4.1 or 2.2"
    if re.search(rb"(?im)^\*node", data):
        return "it looks like an Abaqus file, whose name must end in .inp"
    return "it has no $MeshFormat section; a .geo file must be meshed first"
