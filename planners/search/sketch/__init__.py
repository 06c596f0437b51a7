"""Annealing which customers are stops and which are flown, where a vehicle's time costs nothing.

Nearly every leg then carries a flight, so one more flight means changing several at once, and ruin and
recreate seldom finds the way. A sketch keeps each flight to one leg, which makes its moves far quicker.
Sketches are proposals: the general search takes them in, repairs where it must and evaluates exactly.
"""
