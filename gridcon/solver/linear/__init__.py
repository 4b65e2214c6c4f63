"""Any linear model as one sparse matrix: its solvers, its proof, and its clean optimum."""
