"""Which spot inks are no colours."""

import re

#: Words in the names of inks that drive a knife or a coater, and so have no colour to match.
_FINISHING = re.compile(
    r"\b(cut\w*|(die|kiss|thru|through|laser)cut\w*|die|dieline|knife|creas\w*|fold\w*|scor(e|ing)"
    r"|perf|perfcut|perforat\w*|drill\w*|glue\w*|\w*varnish\w*|uv|spotuv|gloss|coating|lacquer"
    r"|primer|foil|[de][em]boss\w*|braille|dimensions?|stanz\w*|rill\w*|\w*(?<!b)lack|vernis"
    r"|d[ée]coupe|troquel|barniz|fustella)\b"
)


def is_finishing(ink: str) -> bool:
    """Whether an ink's name says that it is for cutting, creasing, varnishing or the like."""
    words = re.sub(r"(?<=[a-z])(?=[A-Z])|[\W\d_]", " ", ink).lower()
    return bool(_FINISHING.search(words)) and not words.startswith(("pantone", "hks"))
