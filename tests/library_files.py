"""Libraries of named colours, as bytes."""

import struct

import numpy as np


def ase(*blocks):
    """Each block is (name, model, values), the name of a group that starts, or None for its end."""

    def named(text):
        coded = (text + "\0").encode("utf-16-be")
        return struct.pack(">H", len(coded) // 2) + coded

    def packed(block):
        if block is None:
            kind, body = 0xC002, b""
        elif isinstance(block, str):
            kind, body = 0xC001, named(block)
        else:
            name, model, values = block
            kind, body = 1, named(name) + struct.pack(f">4s{len(values)}fH", model, *values, 1)
        return struct.pack(">HI", kind, len(body)) + body

    return b"ASEF" + struct.pack(">HHI", 1, 0, len(blocks)) + b"".join(map(packed, blocks))


def named_profile(codes, space=b"Lab ", white=(0.9642, 1, 0.8249), prefix=b"", suffix=b""):
    """An ICC profile of named colours, from each name's three 16-bit codes."""
    colors = b"ncl2" + struct.pack(">8xII32s32s", len(codes), 4, prefix, suffix)
    colors += b"".join(struct.pack(">32s3H8x", name, *code) for name, code in codes.items())
    paper = b"XYZ " + struct.pack(">4x3i", *np.rint(np.multiply(white, 65536)).astype(int))
    table = struct.pack(">I4sII4sII", 2, b"wtpt", 156, 20, b"ncl2", 176, len(colors))
    header = struct.pack(">I4xI12s12x4s", 176 + len(colors), 2 << 24, b"nmclCMYK" + space, b"acsp")
    return header.ljust(128, b"\0") + table + paper + colors


def cgats(fields, rows, keywords=""):
    lines = [" ".join(f'"{x}"' if isinstance(x, str) else str(x) for x in row) for row in rows]
    parts = ["CGATS.17", keywords, "BEGIN_DATA_FORMAT", fields, "END_DATA_FORMAT", "BEGIN_DATA"]
    return "\n".join([*parts, *lines, "END_DATA"]).encode()


def lab_library(colors):
    return cgats("SAMPLE_NAME LAB_L LAB_A LAB_B", [(name, *lab) for name, lab in colors.items()])
