"""A worker process: it parses a request, runs the solver and serializes the responses."""
