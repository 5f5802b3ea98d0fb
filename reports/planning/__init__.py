"""The tables, figures and page of a planning study."""
