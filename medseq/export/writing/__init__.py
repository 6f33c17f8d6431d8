"""Turn the exported tables into a folder, with figures and a page made from them alone."""
