"""The most that a profile may hold. Each is far above what real files bring."""

MEBIBYTE = 1 << 20

FILE_BYTES = 64 * MEBIBYTE

ICC_TAGS = 1_000
ICC_CURVE_POINTS = 65_536
#: The elements of a floating-point table, and the segments of one of its curves.
ICC_FLOAT_PARTS = 64
#: In all of a profile's tables together. A 33-step CMYK to CMYK link has 4.7 million.
ICC_TABLE_VALUES = 32_000_000

SAMPLES = 100_000
COLORANTS = 15
#: Of a press that is modelled from its chart.
MODELED_INKS = 8
CGATS_FIELDS = 2_000
CGATS_VALUES = 5_000_000
#: A .cube file of 129 steps has 2.1 million.
CUBE_LINES = 3_000_000
XML_DEPTH = 64
#: i1Profiler keeps its settings in over a hundred.
XML_ATTRIBUTES = 1_024
#: In scope at any one element.
XML_NAMESPACES = 64
#: Counted as "<" and "=" signs before parsing, as the tree takes far more memory than its text.
#: A CxF chart of 10,000 patches, read under three conditions, has about a third as many.
XML_MARKUP = 3_000_000

#: The largest size of a device value, a curve's value or a spectral reading.
MAGNITUDE = 1e6

# These are WCS's own.
STRING_CHARACTERS = 10_000
PLUGIN_ELEMENTS = 100_000
RAMP_SAMPLES = 4_096
CURVE_POINTS = 2_048
XYZ = 10_000.0
