"""Bytes in, bytes out: file formats, projects and safe writing. Nothing here solves or fills."""
