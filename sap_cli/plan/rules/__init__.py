"""What makes a plan invalid, and what a reviewer would query in a valid one."""
