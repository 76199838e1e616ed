"""The proto's comments as Markdown tables. generate_stubs.py writes them into docs/api.md."""

from collections.abc import Iterator, Sequence

from google.protobuf.descriptor_pb2 import (
    DescriptorProto,
    FieldDescriptorProto as Field,
    FileDescriptorProto,
    FileDescriptorSet,
)

MARKER = "<!-- The rest is generated from proto/ by scripts/generate_stubs.py. -->"

# Field numbers of descriptor.proto, by which a comment's path names its subject.
_MESSAGES, _ENUMS, _SERVICES = 4, 5, 6
_MEMBERS, _ONEOFS = 2, 8
_TITLES = {
    "service": "RPCs",
    "district": "Districts and plans",
    "options": "Options of a solve",
    "result": "Results and progress",
    "assessment": "Verdicts and certificates",
    "scorecard": "Scorecards",
    "explanation": "Explanations",
    "storage": "Stored districts and plans",
    "files": "Files",
    "job": "Jobs",
}

_Comments = dict[tuple[int, ...], str]


def with_reference(page: str, descriptors: FileDescriptorSet) -> str:
    """The page, with all that follows its marker made anew."""
    files = {file.name.split("/")[-1].removesuffix(".proto"): file for file in descriptors.file}
    blocks = [page.split(MARKER)[0] + MARKER]
    for name in sorted(files, key=list(_TITLES).index):
        blocks += [f"## {_TITLES[name]}", *_file(files[name])]
    return "\n\n".join(blocks) + "\n"


def _file(file: FileDescriptorProto) -> Iterator[str]:
    comments = {
        tuple(place.path): " ".join(place.leading_comments.split()).replace("*", r"\*")
        for place in file.source_code_info.location
    }
    for i, service in enumerate(file.service):
        yield comments[_SERVICES, i]
        rows = [
            (
                f"`{rpc.name}`",
                _link(rpc.input_type),
                "stream of " * rpc.server_streaming + _link(rpc.output_type),
                comments[_SERVICES, i, _MEMBERS, j],
            )
            for j, rpc in enumerate(service.method)
        ]
        yield _table(("RPC", "Request", "Response", "Meaning"), rows)
    for i, message in enumerate(file.message_type):
        yield from _message(message, comments, i)
    for i, enum in enumerate(file.enum_type):
        yield from (f"### {enum.name}", comments[_ENUMS, i])
        values = [
            (f"`{v.name}`", comments[_ENUMS, i, _MEMBERS, j]) for j, v in enumerate(enum.value)
        ]
        yield _table(("Value", "Meaning"), values)


def _message(message: DescriptorProto, comments: _Comments, i: int) -> Iterator[str]:
    yield from (f"### {message.name}", comments[_MESSAGES, i])
    rows = [
        (f"`{field.name}`", _type(field), comments[_MESSAGES, i, _MEMBERS, j])
        for j, field in enumerate(message.field)
    ]
    for j, oneof in enumerate(message.oneof_decl):
        members = [
            f"`{field.name}`"
            for field in message.field
            if field.HasField("oneof_index")
            and field.oneof_index == j
            and not field.proto3_optional
        ]
        if members:
            rows.append(
                (f"`{oneof.name}`", " or ".join(members), comments[_MESSAGES, i, _ONEOFS, j])
            )
    if rows:
        yield _table(("Field", "Type", "Meaning"), rows)


def _type(field: Field) -> str:
    scalar = Field.Type.Name(field.type).removeprefix("TYPE_").lower()
    label = (
        "repeated " * (field.label == Field.LABEL_REPEATED) + "optional " * field.proto3_optional
    )
    return label + (_link(field.type_name) if field.type_name else scalar)


def _link(full_name: str) -> str:
    if full_name.startswith(".google."):
        return f"`{full_name[1:]}`"
    name = full_name.rpartition(".")[2]
    return f"[{name}](#{name.lower()})"


def _table(header: tuple[str, ...], rows: Sequence[tuple[str, ...]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, ("---",) * len(header), *rows))
