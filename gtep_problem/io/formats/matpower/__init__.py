"""MATPOWER's `.m` and `.mat` files, with the tables that PowerModels and PowerModelsACDC add."""
