"""The stages that the scripts and `filaria.fit` share. Each `run` reads and writes a store."""
