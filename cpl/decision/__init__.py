"""From predictions to decisions: folds, the design, the calibrated rule, and its promise in words."""
