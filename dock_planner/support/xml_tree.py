"""XML as a tree of elements, without its traps.

A document type can define entities that expand without bound, or that read other files. So none is allowed.
Expat is called directly because ElementTree, and defusedxml over it, refuse a prefix that is not declared,
such as the `gx:` in KML that was pasted together; and they do not bound the depth.
"""

from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from dock_planner.support.errors import InputError

MAX_DEPTH = 64


def parse_xml(text: str) -> Element:
    """Tags lose their namespace's prefix. A declared encoding is passed over, as the text is decoded."""
    parser, builder, depth = expat.ParserCreate("utf-8"), TreeBuilder(), 0

    def refuse(cause: str) -> None:
        raise InputError(f"line {parser.CurrentLineNumber}: {cause}")

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        if (depth := depth + 1) > MAX_DEPTH:
            refuse(f"nested deeper than the limit of {MAX_DEPTH} levels")
        builder.start(tag.rpartition(":")[2], attributes)

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(tag.rpartition(":")[2])

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = builder.data
    parser.StartDoctypeDeclHandler = lambda *_: refuse("a DOCTYPE is not read; remove it")
    try:
        parser.Parse(text.encode(), True)
    except expat.ExpatError as error:
        raise InputError(f"line {error.lineno}: not valid XML: {expat.ErrorString(error.code)}") from error
    return builder.close()
