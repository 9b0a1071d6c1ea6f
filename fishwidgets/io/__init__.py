"""Tables in; workbooks, reports and saved analyses out."""
