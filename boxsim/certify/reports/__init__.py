"""The verdicts as a person or a CI server reads them."""
