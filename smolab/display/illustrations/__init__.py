"""Pictures that explain one idea in one lecture. Each file is imported by its lecture alone."""
