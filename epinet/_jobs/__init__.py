"""Work in numbered runs, shared among threads, processes or a cluster."""
