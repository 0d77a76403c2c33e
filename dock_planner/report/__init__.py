"""Pictures and pages."""

PICTURE_ENDINGS = (".png", ".svg", ".pdf")  # here, so that commands check a name without loading Matplotlib
