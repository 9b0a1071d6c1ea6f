"""The few front-end widgets that ipywidgets lacks."""
