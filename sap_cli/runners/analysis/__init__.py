"""What the primary, sensitivity and subgroup runners share: fitting, fallbacks and decisions."""
