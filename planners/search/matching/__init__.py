"""Annealing over the trucks' stops, with the other customers matched to the legs between them.

Where time is free, nearly every leg carries a flight, and a change of one stop means finding other legs for
several customers at once. A chain of displacements does that within one move, and most moves are turned down
by their driving alone. Unlike the tour search, whose orders and crossing it uses, it knows each route's hours
and load.
"""
