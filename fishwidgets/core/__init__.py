"""Estimators: arrays and frames in, results out. No files and no widgets."""
