"""Reports, workbooks and saved analyses."""
