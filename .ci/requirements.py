"""Prints what wcsframe needs with the extras that are named, one requirement a line."""

import re
import sys
import tomllib
from pathlib import Path

PYPROJECT = Path(__file__).parents[1] / "pyproject.toml"
PROJECT = tomllib.loads(PYPROJECT.read_text("utf-8"))["project"]


def of_extras(names):
    for name in names:
        for line in PROJECT["optional-dependencies"][name]:
            others = re.fullmatch(r"wcsframe\[(.*)\]", line)
            yield from of_extras(others[1].split(",")) if others else [line]


print(*PROJECT["dependencies"], *of_extras(sys.argv[1:]), sep="\n")
