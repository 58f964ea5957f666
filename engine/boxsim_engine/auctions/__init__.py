"""Rules 7150 and 7270: the Price Improvement Period, Facilitation and Solicitation."""
