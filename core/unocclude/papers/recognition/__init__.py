"""Recognising motions by their singular vectors."""
