"""The plots of a survey."""
