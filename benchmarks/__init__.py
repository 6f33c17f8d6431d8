"""Measurements that docs/performance.md reports. Run them from the checkout, with `python -m`."""
