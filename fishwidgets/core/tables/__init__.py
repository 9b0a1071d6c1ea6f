"""Headers, labels, dates, columns and steps: one treatment of tables for every question."""
