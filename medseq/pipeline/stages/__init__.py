"""A function for each rule of the workflow. It reads its files, calls the library, and writes."""
