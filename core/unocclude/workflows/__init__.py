"""Whole jobs made of the other parts: repairing, converting and batches."""
