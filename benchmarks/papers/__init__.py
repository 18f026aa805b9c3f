"""The papers' experiments, on public takes: python -m benchmarks.papers FOLDER"""
