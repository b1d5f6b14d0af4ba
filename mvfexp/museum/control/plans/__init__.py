"""Policies described by a few numbers an epoch, and the starts and random changes that are built from them."""
