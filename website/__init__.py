"""The course as a static site. `python -m website`, in a clone, builds it into build/site."""
