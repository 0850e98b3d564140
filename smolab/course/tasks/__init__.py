"""The numbers and the checks of each lecture's tasks. Their wording is in `solutions/`."""
