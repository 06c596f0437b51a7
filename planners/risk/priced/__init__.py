"""Tour searches in which each flight pays for its own chance of failing, in place of keeping a margin.

A margin treats all flights alike. A price lets the few that save most take most of the risk.
"""
