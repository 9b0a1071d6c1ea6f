"""A table in; the steps, roles and open questions of an analysis out."""
