"""The preference panel: one widget, shown by rqt or in a window of its own."""
