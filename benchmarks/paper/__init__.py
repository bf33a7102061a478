"""The experiments of the GLISp-r paper: nine problems and five variants."""
