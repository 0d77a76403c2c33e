"""Files, errors, compiled functions and the stage-wise solver: nothing here knows about ships."""
