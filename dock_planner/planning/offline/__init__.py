"""Work done ahead of time: the global search, and the libraries that grow from it."""
