"""What JPEG can hold."""

from wcsframe.images.formats.format import Format, on_first_use
from wcsframe.images.metadata.moving import Holds
from wcsframe.images.samples import UINT8

JPEG = Format(
    name="JPEG",
    suffixes=(".jpg", ".jpeg", ".jpe", ".jfif"),
    signature=rb"\xff\xd8\xff",
    read=on_first_use("wcsframe.images.formats.jpeg.reader", "read"),
    writer=on_first_use("wcsframe.images.formats.jpeg.writer", "write"),
    spaces=("gray", "rgb", "cmyk"),
    deepest=UINT8,
    alpha=False,
    lossy=True,
    gain_maps=True,
    decoded_whole=True,
    holds=Holds.IPTC | Holds.PHOTOSHOP | Holds.COMMENTS | Holds.APPENDIX,
    longest_side=65_500,
)
