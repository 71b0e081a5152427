"""The two ways to a live R. Both hand the same bytes to `serve.R`; `rbridge` is their face."""

from pathlib import Path

SERVE = Path(__file__).with_name("serve.R")
