from collections.abc import Iterator
def revisions(model, course, state):
    return iter(())
