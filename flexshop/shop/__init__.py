"""The shop's own data: problems, plans, events and calendars, and the flat arrays that the methods work on."""
