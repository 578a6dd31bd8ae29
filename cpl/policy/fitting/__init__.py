"""The slow step: deal a study's rows into folds, train the models, and collect the calibration set."""
