"""Whether groups fail at the same rate at like ages, and where they do not.

Each form of data is reduced to a `Balance` of observed against expected failures (`exact`, `inspected`, `fleets`).
Everything after that, the `verdict`, the `ratios` and the `result`, is the same for all forms.
"""
