"""Reading and writing cases, plans and MATPOWER files."""
