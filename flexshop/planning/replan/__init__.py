"""From a plan and what has happened since, to a new plan and what changed."""
