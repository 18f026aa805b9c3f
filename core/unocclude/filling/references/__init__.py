"""What a take's references offer to filling. docs/references.md describes it.

`names` pairs their markers with the take's, `placement` tests whether those sit in the same places on the body, and
`skeletons` does both for joints. `verdicts` judges each reference, and `motion` brings the ones that fit into
the take's units and rate.
"""
