"""The vocabulary of WCS's XML, shared by its readers and writers."""

from typing import Literal, TypeAlias

#: Each is also the name of the built-in plug-in that models it.
DeviceKind: TypeAlias = Literal[
    "rgb-virtual",
    "crt",
    "lcd",
    "projector",
    "scanner",
    "camera",
    "rgb-printer",
    "cmyk-printer",
    "multi-ink-printer",
]
BaselineGamutMap: TypeAlias = Literal[
    "min-cd-absolute", "min-cd-relative", "basic-photo", "hue-map"
]


DEVICES: dict[str, DeviceKind] = {
    "CRTDevice": "crt",
    "LCDDevice": "lcd",
    "RGBProjectorDevice": "projector",
    "ScannerDevice": "scanner",
    "CameraDevice": "camera",
    "RGBPrinterDevice": "rgb-printer",
    "CMYKPrinterDevice": "cmyk-printer",
    "RGBVirtualDevice": "rgb-virtual",
}
#: The schema's four names come first, and are the ones written.
GAMUT_MAPS: dict[str, BaselineGamutMap] = {
    "HPMinCD_Absolute": "min-cd-absolute",
    "HPMinCD_Relative": "min-cd-relative",
    "SGCK": "basic-photo",
    "HueMap": "hue-map",
    "MinCD_Absolute": "min-cd-absolute",
    "MinCD_Relative": "min-cd-relative",
    "SIG_KNEE": "basic-photo",
}
#: The ID of a CAMP that fills its place in an `MS00` tag, where nobody stated any conditions.
USUAL_VIEWING_ID = "urn:wcsframe:camp:usual-viewing"
SURROUNDS = {"Average": 0.69, "Dim": 0.59, "Dark": 0.525}
PRIMARIES = ("white", "red", "green", "blue", "black")
RAMPS = ("gray", "red", "green", "blue")
INDEXED_PRIMARIES = ("white", "black", "red", "green", "blue", "cyan", "magenta", "yellow")
