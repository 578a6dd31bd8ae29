"""The paper's simulated worlds, its methods and baselines, and repeated runs."""
