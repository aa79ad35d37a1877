"""One point's life: launch a segment, read its output, judge it, then stop or extend it."""
