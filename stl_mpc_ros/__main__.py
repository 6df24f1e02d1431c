"""``python -m stl_mpc_ros`` is ``stl-mpc``."""

from .cli.main import main

if __name__ == "__main__":
    raise SystemExit(main())
