"""Runs protoc-gen-py in linear time, with the same output.

For each symbol the plugin searches its file's messages, and then all of its comments, so that a file
of 2,000 methods takes minutes. This gives it each file's comments from an index instead.
"""

import functools
from collections.abc import Iterable
from typing import Any

import protoc_gen_py  # type: ignore[import-untyped]
from protobuf import DescComments, DescEnum, DescEnumValue, DescField, DescFile, DescMessage, DescOneof

Path = tuple[int, ...]


@functools.cache
def comments_by_proto(file: DescFile) -> dict[int, DescComments]:
    """By the identity of each element's descriptor proto."""
    info = file.proto.source_code_info
    locations = {tuple(location.path): location for location in reversed(info.location if info else [])}
    comments = {}

    def visit(protos: Iterable[Any], above: Path) -> None:
        for index, proto in enumerate(protos):
            path = (*above, index)
            at = locations.get(path)
            comments[id(proto)] = DescComments(
                leading_detached=at.leading_detached_comments if at else [],
                leading=at.leading_comments if at and at.has_field("leading_comments") else None,
                trailing=at.trailing_comments if at and at.has_field("trailing_comments") else None,
                source_path=path,
            )
            visit_children(proto, path)

    def visit_children(proto: Any, path: Path) -> None:
        for field in proto.desc().fields:
            if field.name in ("message_type", "nested_type", "enum_type", "field", "oneof_decl", "extension", "value"):
                visit(proto[field], (*path, field.number))

    visit_children(file.proto, ())
    return comments


def get_comments(desc: Any) -> DescComments:
    owner: DescMessage | DescEnum = desc.parent if isinstance(desc, DescField | DescOneof | DescEnumValue) else desc
    return comments_by_proto(owner.file)[id(desc.proto)]


if __name__ == "__main__":
    vars(protoc_gen_py)["get_comments"] = get_comments
    protoc_gen_py.main()
