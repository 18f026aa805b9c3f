"""Samples that are present but wrong: finding them, mending them, smoothing and pinning."""
