"""An upper bound on the J of every policy, and its proof. docs/bounds.md has the argument.

The proof is a spline φ(t, y, w) ≥ 0 that falls along every policy at least as fast as the policy earns, so that
J ≤ φ(0, y0, 0). `checker/` verifies such a spline exactly, and imports nothing else from here. The rest finds one:

    certify          the loop over ever finer meshes, under a time limit
    spline           a mesh, a spline on it, and its file
    refinement       the first mesh, and where the next one gets its knots
    programme        the linear programme whose optimum is the best spline on a mesh
    interior_point   its solver; `dissection` factorises the solver's linear systems
    bernstein        polynomials on one cell
"""
