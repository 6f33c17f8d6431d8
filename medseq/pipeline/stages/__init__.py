"""One function per rule of the workflow. Each takes a `Job`."""
