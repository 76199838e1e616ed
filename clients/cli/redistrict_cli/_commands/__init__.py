"""One module for each subcommand. They import nothing heavy until they run."""
