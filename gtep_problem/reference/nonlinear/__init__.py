"""The nonlinear program for IPOPT, and the search over the candidates that it carries."""
