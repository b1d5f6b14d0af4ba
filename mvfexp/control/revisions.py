def revisions(model, course, state):
    return iter(())
