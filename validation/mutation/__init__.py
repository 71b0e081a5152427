"""A seeded mutation run: python -m pysubgroup.validation.mutation FOLDER

Unlike the deliberate faults, these changes are not of our choosing. The run needs a checkout, the
`test` extra and a system that can fork. docs/validation.md describes it.
"""
