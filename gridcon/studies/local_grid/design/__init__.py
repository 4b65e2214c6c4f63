"""From the LP optimum to a design one can build: the options of the local-grid study.

The scenario imports `options` alone. All else is loaded only by a run that asks for it.
"""
