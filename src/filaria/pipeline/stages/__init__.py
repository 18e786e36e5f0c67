"""The steps of the method that the scripts and `filaria.fit` share. They touch no result file."""
