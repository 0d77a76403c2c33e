"""The endings of the pictures that can be saved. Commands check a name without waiting for Matplotlib."""

PICTURE_ENDINGS = (".png", ".svg", ".pdf")
