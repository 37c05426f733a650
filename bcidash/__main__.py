"""`python -m bcidash`."""

from bcidash.cli import main

raise SystemExit(main())
