# For tours: from a random city, always on to the nearest that is left.
_target_: mvfexp.problems.tours.nearest_neighbour
