"""From recordings and tables to curves, predictions and reports. Internal."""
