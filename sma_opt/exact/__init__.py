"""One formulation, its CP-SAT and PuLP back ends, the multiplier bound and the branch-and-bound."""
