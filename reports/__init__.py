"""Statistics, tables, figures and the page of a study. Internal: users call `gtep report` or `studies.report_study`."""
