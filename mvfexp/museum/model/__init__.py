"""What the equations say: instances, arcs, policies and simulation."""
