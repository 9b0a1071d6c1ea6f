"""What every view draws with: chart, axis, legend, tooltip, theme and picture."""
