"""Why an order is missed, and what saving it would cost."""
