"""The words, tables and figures that compare a wave with the earlier ones."""
