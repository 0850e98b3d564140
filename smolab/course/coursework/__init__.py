"""Setting and marking a class's work: `smolab assign` and `smolab grade`."""
