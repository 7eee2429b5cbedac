"""A press, or a printer that takes CMYK."""

from wcsframe_builtin.devices.fitting.printer import InkPrinter, SmoothPrinter


class CmykPrinterDevice(InkPrinter, SmoothPrinter):
    """A smooth table through the chart. The inverse picks K, then solves within the ink limit."""

    guid = "6f02745b-9442-4297-9d15-a3d474fbcc09"
    name = "cmyk-printer"
    thread_safe = True
    sample_late = True
    channels = 4
    #: A node every 5%, where charts have most of their patches.
    table_steps = 21
