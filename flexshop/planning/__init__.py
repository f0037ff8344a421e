"""From a problem to a checked plan: solving, certifying, replanning and explaining."""
