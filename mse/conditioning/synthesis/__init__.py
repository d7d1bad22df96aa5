"""The `stock_synthesis` operating model: runs of Stock Synthesis (SS3), replayed and then projected."""
