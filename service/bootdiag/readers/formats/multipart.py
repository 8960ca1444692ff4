"""The parts of a multipart form."""

from python_multipart import MultipartParser
from python_multipart.exceptions import FormParserError
from python_multipart.multipart import parse_options_header

from bootdiag.errors import InputError

_MOST_PARTS = 10_000


def form_parts(body: bytes, content_type: str) -> list[tuple[str, bytes, bool]]:
    """Each part's name and content, and whether it came as a file."""
    parts: list[tuple[str, bytes, bool]] = []
    header, value, disposition, content = (bytearray() for _ in range(4))
    ended = False

    def header_end() -> None:
        if header.lower() == b"content-disposition":
            disposition[:] = value
        header.clear()
        value.clear()

    def part_end() -> None:
        options = parse_options_header(bytes(disposition))[1]
        name = options.get(b"name", b"").decode(errors="replace")
        if content or options.get(b"filename"):  # a browser sends empty fields too
            parts.append((name, bytes(content), b"filename" in options))
        if len(parts) > _MOST_PARTS:
            raise InputError.at("body", "over_limit", "The form has too many fields. Send fewer.")
        disposition.clear()
        content.clear()

    def end() -> None:
        nonlocal ended
        ended = True

    try:
        parser = MultipartParser(
            parse_options_header(content_type)[1][b"boundary"],
            {
                "on_header_field": lambda data, start, stop: header.extend(data[start:stop]),
                "on_header_value": lambda data, start, stop: value.extend(data[start:stop]),
                "on_header_end": header_end,
                "on_part_data": lambda data, start, stop: content.extend(data[start:stop]),
                "on_part_end": part_end,
                "on_end": end,
            },
        )
        parser.write(body)
    except InputError:
        raise
    except (FormParserError, KeyError, ValueError):
        ended = False
    if not ended:
        message = "This is no complete multipart form. Send the file as curl -F replicates=@FILE."
        raise InputError.at("body", "invalid_form", message)
    return parts
