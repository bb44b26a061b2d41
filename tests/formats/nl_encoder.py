"""Text .nl files written again in binary, to test the reader on each of its forms."""

import struct

_FIELDS = {"C": "i", "O": "ii", "V": "iii", "J": "ii", "G": "ii", "x": "i", "d": "i", "k": "i", "v": "i"}
_FIELDS |= {"n": "d", "s": "h", "l": "l", "r": "", "b": ""}


def binary_nl(text: str, letter: str = "b", big_endian: bool = False) -> bytes:
    lines = [line.partition("#")[0].strip() for line in text.splitlines()]
    header = [letter + lines[0][1:], *lines[1:10]]
    header[5] = f"0 0 {2 if big_endian else 1} 1"

    def packed(codes: str, fields: list[str]) -> bytes:
        values = [float(f) if code == "d" else int(f) for code, f in zip(codes, fields, strict=True)]
        widths = codes.replace("i", "q") if letter == "h" else codes
        return struct.pack((">" if big_endian else "<") + widths, *values)

    body, record = b"", ""
    for line in lines[10:]:
        key, fields = line[0], line[1:].split()
        if key == "S":
            body += b"S" + packed("iil", [*fields[:2], str(len(fields[2]))]) + fields[2].encode()
            record = "id" if int(fields[0]) & 4 else "ii"
        elif key == "o":
            body += b"o" + packed("i" if letter == "b" else "h", fields)
            record = "i"
        elif key in _FIELDS:
            body += key.encode() + packed(_FIELDS[key], fields)
            record = {"k": "i", "r": "sides", "b": "sides"}.get(key, "id")
        elif record == "sides":
            body += key.encode() + packed("d" * len(fields), fields)
        else:
            body += packed(record, line.split())
    return "".join(f"{line}\n" for line in header).encode() + body
