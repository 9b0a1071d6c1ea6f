"""`python -m fishwidgets`."""

from fishwidgets.cli import main

raise SystemExit(main())
