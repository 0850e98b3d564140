"""From a column of text to exact times."""
