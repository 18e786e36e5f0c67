"""The individual-based model of Ishii, Ishikawa and Ohga (2002). Time and age are in months."""
