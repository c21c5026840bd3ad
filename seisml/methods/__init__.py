"""Learning methods as scikit-learn style estimators: arrays in, arrays out."""
