"""From the model's tests to the ship, in stages that a variant can swap.

A stage is given what it needs and returns a frozen result. Any value may be rows of draws
(numerics.uncertainty), so whatever a stage computes is in the budget. ship.py runs them in order.
"""
