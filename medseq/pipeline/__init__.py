"""The config, the workflow's stages and the command line."""
