"""The course around the library: the work folder, stored outputs and the command line."""
