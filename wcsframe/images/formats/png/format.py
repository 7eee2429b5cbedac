"""What PNG can hold."""

from wcsframe.images.formats.format import Format, on_first_use
from wcsframe.images.metadata.moving import Holds
from wcsframe.images.samples import UINT16

PNG = Format(
    name="PNG",
    suffixes=(".png",),
    signature=rb"\x89PNG\r\n\x1a\n",
    read=on_first_use("wcsframe.images.formats.png.reader", "read"),
    writer=on_first_use("wcsframe.images.formats.png.writer", "write"),
    spaces=("gray", "rgb"),
    deepest=UINT16,
    holds=Holds.IPTC | Holds.PHOTOSHOP | Holds.COMMENTS | Holds.TEXTS,
    decoded_whole=True,
    longest_side=1_000_000,
)
