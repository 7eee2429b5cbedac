"""A printer whose driver takes RGB."""

from wcsframe_builtin.devices.fitting.printer import SmoothPrinter


class RgbPrinterDevice(SmoothPrinter):
    """A smooth table through the chart, inverted by Newton's method."""

    guid = "bbb6d8d6-16b5-4791-ab98-dfcff0cb1bdb"
    name = "rgb-printer"
    thread_safe = True
    sample_late = True
    channels = 3
    paper_value = 1.0
    table_steps = 41
