"""`python -m calbox_host` is the `calbox` command."""

from calbox_host.cli import main

raise SystemExit(main())
