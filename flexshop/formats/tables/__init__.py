"""A planner's tables: workbooks, CSV files, lists of dicts and data frames."""
