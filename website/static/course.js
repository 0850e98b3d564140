// The excerpts under search results are fetched, which a browser forbids to a page read from disk.
if (location.protocol === "file:") DOCUMENTATION_OPTIONS.SHOW_SEARCH_SUMMARY = false;
