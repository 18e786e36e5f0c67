"""The age-structured model of Gambhir and Michael (2008). Time and age are in months."""
