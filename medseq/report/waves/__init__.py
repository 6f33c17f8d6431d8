"""The words and tables that compare a wave with the earlier ones."""
