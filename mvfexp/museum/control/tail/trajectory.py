"""The columns of a trajectory: a plan, with more for each stage than its kind and its shares a and b."""

TRAJECTORY_COLUMNS = 11
KIND, A, B = range(3)
# The state before the stage: the time left, and w.
LEFT, ENTRY_W = range(3, 5)
# For each share, the step that would improve it, and its feedback: how it should move with each part of that state.
STEP_A, A_BY_LEFT, A_BY_W, STEP_B, B_BY_LEFT, B_BY_W = range(5, TRAJECTORY_COLUMNS)
