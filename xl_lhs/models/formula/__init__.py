"""Excel formulas, evaluated on all realisations at once.

``parse`` turns text into postfix steps. A ``Program`` folds the steps that no input reaches and keeps the
rest as calls of the array functions in ``operators`` and ``functions``. Nothing is ever run as Python.
"""
