"""Verify a bound's file in exact arithmetic, with no solver and none of the code that builds bounds."""
