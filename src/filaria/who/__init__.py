"""WHO's procedure for stopping treatment. It knows no model, site or file."""
